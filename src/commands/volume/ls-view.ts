import { type Volume, volumePath } from "../../runtime/volumes/records.ts";
import { labelFields } from "../format/labels.ts";
import type { ListView } from "../format/list.ts";

export const VOLUME_VIEW: ListView<Volume> = {
  table: "table {{.Driver}}\t{{.Name}}",
  headers: {
    Driver: "DRIVER",
    Name: "VOLUME NAME",
    Scope: "SCOPE",
    Mountpoint: "MOUNTPOINT",
    Labels: "LABELS",
    Links: "LINKS",
    Size: "SIZE",
  },
  fields: {
    Driver: () => "local",
    ...labelFields<Volume>(({ labels }) => labels),
    Links: () => "N/A",
    Mountpoint: ({ name }) => volumePath(name, "_data"),
    Name: ({ name }) => name,
    Scope: () => "local",
    Size: () => "N/A",
  },
};

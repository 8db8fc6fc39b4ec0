import type { VolumeInfo } from "../../runtime/volumes/describe.ts";
import { labelFields } from "../format/labels.ts";
import type { ListView } from "../format/list-view.ts";

export const VOLUME_VIEW: ListView<VolumeInfo> = {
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
    Driver: ({ Driver }) => Driver,
    ...labelFields<VolumeInfo>(({ Labels }) => Labels ?? {}),
    Links: () => "N/A",
    Mountpoint: ({ Mountpoint }) => Mountpoint,
    Name: ({ Name }) => Name,
    Scope: ({ Scope }) => Scope,
    Size: () => "N/A",
  },
};

import { memoize } from "../../base/memoize.ts";
import { formatAgo } from "../../base/time.ts";
import { formatSize } from "../../base/units.ts";
import type { ContainerSummary } from "../../engine/containers/summary.ts";
import { shortId } from "../../image/oci.ts";
import { familiarName, parseReference } from "../../image/reference.ts";
import { printable } from "../cli/output.ts";
import { labelFields } from "../format/labels.ts";
import type { ListView } from "../format/list-view.ts";
import { formatCreatedAt } from "../format/time.ts";
import { portsText } from "./ps-ports.ts";

const HEADERS = {
  ID: "CONTAINER ID",
  Image: "IMAGE",
  Command: "COMMAND",
  CreatedAt: "CREATED AT",
  RunningFor: "CREATED",
  Ports: "PORTS",
  State: "STATE",
  Status: "STATUS",
  Size: "SIZE",
  Names: "NAMES",
  Labels: "LABELS",
  Mounts: "MOUNTS",
  LocalVolumes: "LOCAL VOLUMES",
  Networks: "NETWORKS",
};
const TABLE = "table {{.ID}}\t{{.Image}}\t{{.Command}}\t{{.RunningFor}}\t{{.Status}}\t{{.Ports}}\t{{.Names}}";

const isoTime = (seconds: number): string => new Date(1000 * seconds || 0).toISOString();

export function containerView(truncate: boolean, withSize: boolean): ListView<ContainerSummary> {
  const shorten = (text: string, most: number): string =>
    truncate && text.length > most && [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
  const shortName = memoize((name: string) => familiarName({ ...parseReference(name), digest: undefined }));
  const command = memoize((text: string) => printable(JSON.stringify(shorten(text, 20))));
  const age = memoize((seconds: number) => formatAgo(isoTime(seconds)));
  return {
    table: withSize ? `${TABLE}\t{{.Size}}` : TABLE,
    headers: HEADERS,
    checksFields: true,
    fields: {
      Command: ({ Command }) => command(Command),
      CreatedAt: ({ Created }) => formatCreatedAt(isoTime(Created)),
      ID: ({ Id }) => (truncate ? Id.slice(0, 12) : Id),
      Image: ({ Image, ImageID }) => (!truncate ? Image : Image === ImageID ? shortId(ImageID) : shortName(Image)),
      ...labelFields<ContainerSummary>(({ Labels }) => Labels),
      LocalVolumes: ({ Mounts }) => String(Mounts.filter((mount) => mount.Name).length),
      Mounts: ({ Mounts }) => printable(Mounts.map((mount) => shorten(mount.Name ?? mount.Source, 15)).join(",")),
      Names: ({ Names }) =>
        truncate
          ? Names[0].slice(1)
          : Names.map((name) => name.slice(1))
              .sort()
              .join(","),
      Networks: ({ NetworkSettings }) => Object.keys(NetworkSettings.Networks).join(","),
      Ports: ({ Ports }) => portsText(Ports),
      RunningFor: ({ Created }) => age(Created),
      Size: ({ SizeRw, SizeRootFs = 0 }) =>
        SizeRw === undefined ? "0B" : `${formatSize(SizeRw)} (virtual ${formatSize(SizeRootFs)})`,
      State: ({ State }) => State,
      Status: ({ Status }) => Status,
    },
  };
}

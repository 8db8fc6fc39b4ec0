import { tolerate } from "../../base/errors.ts";
import { formatAge, formatSize } from "../../base/units.ts";
import { type Names, readNames } from "../../image/names.ts";
import { shortId } from "../../image/oci.ts";
import { familiarName, fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { commandOf } from "../../runtime/records/config.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { endpointsOf, portMapOf } from "../../runtime/records/network-status.ts";
import type { ContainerState } from "../../runtime/records/state.ts";
import { printable } from "../cli/output.ts";
import { labelFields } from "../format/labels.ts";
import type { ListView } from "../format/list.ts";
import { formatAgo, formatCreatedAt } from "../format/time.ts";
import { portsText } from "./ps-ports.ts";

export interface Row {
  container: Container;
  state: ContainerState;
  size?: { SizeRw: number; SizeRootFs: number };
}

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

function statusText({ status, startedAt, finishedAt, exitCode, health }: ContainerState): string {
  if (status === "created") return "Created";
  if (status === "exited" || status === "restarting") {
    return `${status === "exited" ? "Exited" : "Restarting"} (${exitCode}) ${formatAgo(finishedAt)}`;
  }
  const detail = status === "paused" ? "Paused" : health?.Status.replace("starting", "health: starting");
  return `Up ${formatAge(Date.now() - Date.parse(startedAt))}${detail ? ` (${detail})` : ""}`;
}

function commandText(container: Container): string {
  const [program, ...args] = commandOf(container.config);
  return [program, ...args.map((word) => (word.includes(" ") ? `'${word}'` : word))].join(" ");
}

/** Gives the name that a container was made from, or the image's id once that name has moved on. */
function imageNamer(truncate: boolean): (row: Row) => string {
  let names: Names | undefined;
  const nameOf = ({ config: { Image }, imageId }: Container): string => {
    const reference = tolerate(["BAD_REFERENCE"], () => parseReference(Image));
    names ??= readNames();
    if (reference && names[fullName(withDefaultTag(reference))] === imageId) {
      return truncate ? familiarName({ ...reference, digest: undefined }) : Image;
    }
    return truncate ? shortId(imageId) : imageId;
  };
  const known = new Map<string, string>();
  return ({ container }) => {
    const key = container.imageId + container.config.Image;
    const name = known.get(key) ?? nameOf(container);
    known.set(key, name);
    return name;
  };
}

export function containerView(truncate: boolean, withSize: boolean): ListView<Row> {
  const shorten = (text: string, most: number): string =>
    truncate && text.length > most && [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
  return {
    table: withSize ? `${TABLE}\t{{.Size}}` : TABLE,
    headers: HEADERS,
    checksFields: true,
    fields: {
      Command: ({ container }) => printable(JSON.stringify(shorten(commandText(container), 20))),
      CreatedAt: ({ container }) => formatCreatedAt(container.created),
      ID: ({ container }) => (truncate ? container.id.slice(0, 12) : container.id),
      Image: imageNamer(truncate),
      ...labelFields<Row>(({ container }) => container.config.Labels),
      LocalVolumes: ({ container }) => String(container.mounts.filter((mount) => mount.Name).length),
      Mounts: ({ container }) =>
        printable(container.mounts.map((mount) => shorten(mount.Name ?? mount.Source ?? "", 15)).join(",")),
      Names: ({ container }) => container.name,
      Networks: ({ container }) =>
        endpointsOf(container)
          .map(({ network }) => network)
          .join(","),
      Ports: ({ container, state }) => (state.pid ? portsText(portMapOf(container, state)) : ""),
      RunningFor: ({ container }) => formatAgo(container.created),
      Size: ({ size }) => (size ? `${formatSize(size.SizeRw)} (virtual ${formatSize(size.SizeRootFs)})` : "0B"),
      State: ({ state }) => state.status,
      Status: ({ state }) => statusText(state),
    },
  };
}

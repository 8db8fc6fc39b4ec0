import { readNames } from "../../image/images.ts";
import { hexOf } from "../../image/oci.ts";
import { familiarName, fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { commandOf } from "../../runtime/container/config.ts";
import { endpointsOf, portMapOf } from "../../runtime/container/network-status.ts";
import type { Container } from "../../runtime/container/records.ts";
import type { ContainerState } from "../../runtime/container/state.ts";
import { tolerate } from "../../sys/errors.ts";
import { formatAge, formatSize } from "../../sys/units.ts";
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

export function containerView(truncate: boolean, withSize: boolean): ListView<Row> {
  const shorten = (text: string, most: number): string =>
    truncate && [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
  let names: ReturnType<typeof readNames> | undefined;

  /** The name that it was made from, or the id once that name has moved on. */
  function imageText({ config: { Image }, imageId }: Container): string {
    const reference = tolerate(["BAD_REFERENCE"], () => parseReference(Image));
    names ??= readNames();
    if (reference && names[fullName(withDefaultTag(reference))] === imageId) {
      return truncate ? familiarName({ ...reference, digest: undefined }) : Image;
    }
    return truncate ? hexOf(imageId).slice(0, 12) : imageId;
  }

  return {
    table: withSize ? `${TABLE}\t{{.Size}}` : TABLE,
    headers: HEADERS,
    blank: { ...HEADERS, ...labelFields({}) },
    fields: ({ container, state, size }) => ({
      get Command() {
        return printable(JSON.stringify(shorten(commandText(container), 20)));
      },
      get CreatedAt() {
        return formatCreatedAt(container.created);
      },
      ID: truncate ? container.id.slice(0, 12) : container.id,
      get Image() {
        return imageText(container);
      },
      ...labelFields(container.config.Labels),
      LocalVolumes: String(container.mounts.filter((mount) => mount.Name).length),
      Mounts: printable(container.mounts.map((mount) => shorten(mount.Name ?? mount.Source ?? "", 15)).join(",")),
      Names: container.name,
      Networks: endpointsOf(container)
        .map(({ network }) => network)
        .join(","),
      get Ports() {
        return portsText(portMapOf(container, state));
      },
      RunningFor: formatAgo(container.created),
      Size: size ? `${formatSize(size.SizeRw)} (virtual ${formatSize(size.SizeRootFs)})` : "0B",
      State: state.status,
      Status: statusText(state),
    }),
  };
}

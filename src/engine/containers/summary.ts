// A container as one item of a list.
import { tolerate } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { formatAgo } from "../../base/time.ts";
import { formatAge } from "../../base/units.ts";
import { type Names, readNames } from "../../image/names.ts";
import { fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { findNetwork } from "../../net/networks.ts";
import type { ContainerSize } from "../../runtime/container/size.ts";
import { commandOf } from "../../runtime/records/config.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { readNetworkStatus } from "../../runtime/records/network-status.ts";
import type { ContainerState } from "../../runtime/records/state.ts";
import { describeMount, type InspectedMount } from "./describe-mount.ts";
import { describeEndpoints, type InspectedEndpoint } from "./describe-network.ts";
import { type Port, portsOf } from "./port.ts";

export interface ContainerSummary extends Partial<ContainerSize> {
  Id: string;
  /** Starts with "/". */
  Names: [string];
  /** The name that it was made from, or `ImageID` once that name has moved on. */
  Image: string;
  ImageID: Container["imageId"];
  Command: string;
  /** Seconds since 1970. */
  Created: number;
  Ports: Port[];
  Labels: Record<string, string>;
  State: ContainerState["status"];
  /** Such as "Up 2 hours (healthy)". */
  Status: string;
  HostConfig: { NetworkMode: string; Annotations?: Record<string, string> };
  NetworkSettings: { Networks: Record<string, InspectedEndpoint> };
  Mounts: InspectedMount[];
}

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

/** Gives a function for one list, which looks up each image and network once. */
export function summarizer(): (container: Container, state: ContainerState) => ContainerSummary {
  let names: Names | undefined;
  const imageIdOf = memoize((name: string) => {
    const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
    names ??= readNames();
    return reference && names[fullName(withDefaultTag(reference))];
  });
  const networkNamed = memoize(findNetwork);
  return (container, state) => {
    const { id, config, hostConfig, imageId } = container;
    return {
      Id: id,
      Names: [`/${container.name}`],
      Image: imageIdOf(config.Image) === imageId ? config.Image : imageId,
      ImageID: imageId,
      Command: commandText(container),
      Created: Math.floor(Date.parse(container.created) / 1000),
      Ports: state.pid ? portsOf(container, state) : [],
      Labels: config.Labels ?? {},
      State: state.status,
      Status: statusText(state),
      HostConfig: { NetworkMode: hostConfig.NetworkMode ?? "bridge", Annotations: hostConfig.Annotations },
      NetworkSettings: { Networks: describeEndpoints(container, readNetworkStatus(id, state), networkNamed) },
      Mounts: container.mounts.map(describeMount),
    };
  };
}

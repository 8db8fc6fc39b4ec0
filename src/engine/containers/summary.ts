// A container as one item of a list.
import { tolerate } from "../../base/errors.ts";
import { memoize } from "../../base/memoize.ts";
import { formatAgo } from "../../base/time.ts";
import { formatAge } from "../../base/units.ts";
import { readNames } from "../../image/names.ts";
import { fullName, parseReference, withDefaultTag } from "../../image/reference.ts";
import { idsOf, type Names, readTargets, type Targets } from "../../image/targets.ts";
import { findNetwork, isPredefined } from "../../net/networks.ts";
import type { ContainerSize } from "../../runtime/container/size.ts";
import { commandOf } from "../../runtime/records/config.ts";
import type { Container } from "../../runtime/records/containers.ts";
import { endpointsOf, readNetworkStatus } from "../../runtime/records/network-status.ts";
import { type ContainerState, isActive } from "../../runtime/records/state.ts";
import { describeMount, type InspectedMount } from "./describe-mount.ts";
import { describeEndpoints, type InspectedEndpoint } from "./describe-network.ts";
import { type Port, portsOf } from "./port.ts";

export interface ContainerSummary extends Partial<ContainerSize> {
  Id: string;
  /** Its own, which starts with "/", and then "/OWNER/ALIAS" for each link to it. */
  Names: [string, ...string[]];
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

const quoted = (word: string, index: number): string => (index > 0 && word.includes(" ") ? `'${word}'` : word);

/** By the name of the container that is linked to. */
function linkNamesOf(containers: Container[]): Map<string, string[]> {
  const names = new Map<string, string[]>();
  for (const { name, hostConfig } of containers) {
    for (const link of hostConfig.Links ?? []) {
      const [target = "", alias = target] = link.split(":");
      names.set(target, [...(names.get(target) ?? []), `/${name}/${alias}`].sort());
    }
  }
  return names;
}

/** Gives a function for one list, which looks up each image and network once. */
export function summarizer(all: Container[]): (container: Container, state: ContainerState) => ContainerSummary {
  let stored: [Names, Targets] | undefined;
  const imageIdsOf = memoize((name: string) => {
    const reference = tolerate(["BAD_REFERENCE"], () => parseReference(name));
    stored ??= [readNames(), readTargets()];
    return reference ? idsOf(...stored, fullName(withDefaultTag(reference))) : [];
  });
  const linkNames = linkNamesOf(all);
  const networkNamed = memoize(findNetwork);
  // Most containers of a long list are stopped and have only a predefined network's name on record, so they look alike.
  const alike = new Map<string, ContainerSummary["NetworkSettings"]>();
  const networksOf = (container: Container, state: ContainerState): ContainerSummary["NetworkSettings"] => {
    const endpoints = endpointsOf(container);
    const key =
      !isActive(state) && endpoints.every(({ network }) => isPredefined(network)) && JSON.stringify(endpoints);
    const known = key && alike.get(key);
    if (known) return known;
    const settings = { Networks: describeEndpoints(container, readNetworkStatus(container.id, state), networkNamed) };
    if (key) alike.set(key, settings);
    return settings;
  };
  return (container, state) => {
    const { id, config, hostConfig, imageId } = container;
    return {
      Id: id,
      Names: [`/${container.name}`, ...(linkNames.get(container.name) ?? [])],
      Image: imageIdsOf(config.Image).includes(imageId) ? config.Image : imageId,
      ImageID: imageId,
      Command: commandOf(config).map(quoted).join(" "),
      Created: Math.floor(Date.parse(container.created) / 1000),
      Ports: state.pid ? portsOf(container, state) : [],
      Labels: config.Labels ?? {},
      State: state.status,
      Status: statusText(state),
      HostConfig: { NetworkMode: hostConfig.NetworkMode ?? "bridge", Annotations: hostConfig.Annotations },
      NetworkSettings: networksOf(container, state),
      Mounts: container.mounts.map(describeMount),
    };
  };
}

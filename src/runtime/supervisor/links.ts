// --link on the default network: a line of /etc/hosts, and variables that describe the other container.

import { nameOf } from "../../base/environment.ts";
import { CubbyError } from "../../base/errors.ts";
import type { NetworkRequest } from "../../net/request.ts";
import { type Container, findContainer } from "../records/containers.ts";
import { exposedPortsOf, readNetworkStatus } from "../records/network-status.ts";
import { readState } from "../records/state.ts";

export interface Links {
  hosts: NonNullable<NetworkRequest["linkedHosts"]>;
  variables: string[];
}

function variablesOf(target: Container, address: string, path: string, alias: string): string[] {
  const ports = exposedPortsOf(target).map((text) => {
    const [port = "", protocol = ""] = text.split("/");
    return { port, protocol, url: `${protocol}://${address}:${port}` };
  });
  const entries = [
    ...ports.slice(0, 1).map(({ url }) => `PORT=${url}`),
    ...ports.flatMap(({ port, protocol, url }) =>
      [`=${url}`, `_ADDR=${address}`, `_PORT=${port}`, `_PROTO=${protocol}`].map(
        (rest) => `PORT_${port}_${protocol.toUpperCase()}${rest}`,
      ),
    ),
    `NAME=${path}`,
    ...(target.config.Env ?? [])
      .filter((entry) => entry.includes("=") && !["HOME", "PATH"].includes(nameOf(entry)))
      .map((entry) => `ENV_${entry}`),
  ];
  return entries.map((entry) => `${alias.toUpperCase().replaceAll("-", "_")}_${entry}`);
}

export function resolveLinks({ name, hostConfig }: Container): Links {
  const links: Links = { hosts: [], variables: [] };
  for (const link of hostConfig.Links ?? []) {
    const [targetName = "", alias = targetName] = link.split(":");
    const path = `/${name}/${alias}`;
    const target = findContainer(targetName);
    const members = target ? readNetworkStatus(target.id, readState(target.id)).members : [];
    const address = members.find(({ network }) => network === "bridge")?.ipv4;
    if (!target || !address) {
      const fault = members.length > 0 ? "a container that is not on the default network" : "a non running container";
      throw new CubbyError("BAD_LINK", `Cannot link to ${fault}: /${targetName} AS ${path}`, {
        hint: "Start it on the default network first.",
      });
    }
    links.hosts.push({ containerId: target.id, names: [alias, target.config.Hostname, target.name] });
    links.variables.push(...variablesOf(target, address, path, alias));
  }
  return links;
}

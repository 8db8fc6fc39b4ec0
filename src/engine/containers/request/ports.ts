import { badValue } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { groupBindings, parsePorts, parsePublish } from "../../syntax/ports.ts";
import { moveLowPort } from "../low-ports.ts";
import type { Given } from "./shapes.ts";

/** One port, as in "80/tcp". A range as a key would let a small request stand for millions of bindings. */
function singlePort(text: string, flag: string): string {
  const { first, last, protocol } = parsePorts(text, flag);
  if (first !== last) throw badValue(flag, text, "Give each port of the range by itself.");
  return `${first}/${protocol}`;
}

/** A published port is exposed too. One with no binding gets a free port of the host, as in Docker. */
export function applyPorts(given: Given, { config, hostConfig }: ContainerRequest): void {
  const published = Object.entries(given.hostConfig.PortBindings ?? {}).flatMap(([port, bindings]) =>
    (bindings.length > 0 ? bindings : [{}]).flatMap(({ HostIp = "", HostPort = "" }) =>
      parsePublish(`${HostIp}:${HostPort}:${singlePort(port, "--publish")}`),
    ),
  );
  const exposed = [
    ...published.map(([port]) => port),
    ...Object.keys(given.config.ExposedPorts ?? {}).map((port) => singlePort(port, "--expose")),
  ];
  if (exposed.length > 0) config.ExposedPorts = Object.fromEntries(exposed.map((port) => [port, {}]));
  for (const [, binding] of published) binding.HostPort = moveLowPort(binding.HostPort);
  if (published.length > 0) hostConfig.PortBindings = groupBindings(published);
  if (given.hostConfig.PublishAllPorts) hostConfig.PublishAllPorts = true;
}

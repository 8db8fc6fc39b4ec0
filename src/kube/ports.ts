import { parseExpose } from "../engine/syntax/ports.ts";
import type { Member } from "./application.ts";

export interface KnownPort {
  port: number;
  protocol: string;
}

export function portName({ port, protocol }: KnownPort): string {
  return `${protocol.toLowerCase()}-${port}`;
}

export function distinctPorts<Port extends KnownPort>(ports: Port[]): Port[] {
  return [...new Map(ports.map((port) => [portName(port), port])).values()];
}

/** Those that it publishes or exposes, or that its image does. */
export function knownPorts({ ports = [], expose = [], local }: Member): KnownPort[] {
  const exposed = [...expose.flatMap(parseExpose), ...Object.keys(local?.Config.ExposedPorts ?? {})];
  const all = [...ports.map(({ target, protocol }) => `${target}/${protocol}`), ...exposed].map((text) => {
    const [port, protocol = "tcp"] = text.split("/");
    return { port: Number(port), protocol: protocol.toUpperCase() };
  });
  return distinctPorts(all.filter(({ port }) => port > 0));
}

export interface PublishedPort extends KnownPort {
  targetPort: number;
  appProtocol?: string;
}

export function isOnLoopback({ host_ip = "" }: { host_ip?: string }): boolean {
  return /^(127\.|\[?::1\]?$)/.test(host_ip);
}

/** A port on loopback was kept from other machines, and stays so. */
export function publishedPorts({ ports = [] }: Member): PublishedPort[] {
  return ports
    .filter((port) => !isOnLoopback(port))
    .map(({ published = "", target, protocol, app_protocol }) => ({
      port: Number.parseInt(published, 10) || target,
      targetPort: target,
      protocol: protocol.toUpperCase(),
      appProtocol: app_protocol,
    }));
}

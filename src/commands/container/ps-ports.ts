import type { Port } from "../../engine/containers/port.ts";
import { printable } from "../cli/output.ts";
import { formatBinding } from "./port-ranges.ts";

interface PortRun {
  first: number;
  last: number;
  protocol: string;
  /** Undefined for ports that are only exposed. */
  host?: string;
}

function runText({ first, last, protocol, host }: PortRun): string {
  const range = first === last ? String(first) : `${first}-${last}`;
  return `${host === undefined ? "" : `${formatBinding({ HostIp: host, HostPort: range })}->`}${range}/${protocol}`;
}

/** As Docker's PORTS column: neighbours that keep their number on the host form ranges, and the others come last. */
export function portsText(ports: Port[]): string {
  if (ports.length === 0) return "";
  const runs: PortRun[] = [];
  const latest = new Map<string, PortRun>();
  const moved: string[] = [];
  for (const { IP: host, PrivatePort: port, PublicPort, Type: protocol } of ports) {
    const group = `${host}/${protocol}`;
    const run = latest.get(group);
    if (host !== undefined && PublicPort !== port)
      moved.push(`${formatBinding({ HostIp: host, HostPort: String(PublicPort) })}->${port}/${protocol}`);
    else if (run?.last === port - 1) run.last = port;
    else {
      const begun = { first: port, last: port, protocol, host };
      latest.set(group, begun);
      runs.push(begun);
    }
  }
  return printable([...runs.map(runText), ...moved].join(", "));
}

import { type PortMap, portMapOf } from "../../runtime/records/network-status.ts";
import { printable } from "../cli/output.ts";
import { formatBinding, parsePorts } from "./port-ranges.ts";
import type { Row } from "./ps-view.ts";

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
export function portsText(map: PortMap): string {
  const runs: PortRun[] = [];
  const latest = new Map<string, PortRun>();
  const moved: string[] = [];
  for (const [key, bindings] of Object.entries(map)) {
    const [port, protocol] = [Number.parseInt(key, 10), key.slice(key.indexOf("/") + 1)];
    for (const binding of bindings ?? [undefined]) {
      const group = `${binding?.HostIp}/${protocol}`;
      const run = latest.get(group);
      if (binding && Number(binding.HostPort) !== port) moved.push(`${formatBinding(binding)}->${key}`);
      else if (run?.last === port - 1) run.last = port;
      else {
        const begun = { first: port, last: port, protocol, host: binding?.HostIp };
        latest.set(group, begun);
        runs.push(begun);
      }
    }
  }
  return printable([...runs.map(runText), ...moved].join(", "));
}

/** "publish" is about the host's port, and "expose" about the container's. */
export function portFilter(kind: "publish" | "expose", value: string): (row: Row) => boolean {
  const { first, last, protocol } = parsePorts(value, `--filter ${kind}`);
  const within = (port: string): boolean => Number.parseInt(port, 10) >= first && Number.parseInt(port, 10) <= last;
  return ({ container, state }) =>
    Object.entries(portMapOf(container, state)).some(
      ([port, bindings]) =>
        port.endsWith(`/${protocol}`) &&
        (kind === "expose" ? within(port) : bindings?.some(({ HostPort }) => within(HostPort))),
    );
}

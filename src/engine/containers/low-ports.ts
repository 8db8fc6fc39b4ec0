// Host ports that only root may bind.
import { warnOnce } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { checkPortPrivilege, lowestHostPort } from "../../net/ports.ts";
import type { PortBinding } from "../../runtime/records/config.ts";
import { type PortRange, parseRange } from "../syntax/ports.ts";

export const OFFSET_VARIABLE = "CUBBY_LOW_PORT_OFFSET";

/** A port or a range to choose from is low if all of it is. */
function lowRange(hostPort: string): PortRange | undefined {
  const range = parseRange(hostPort);
  return range && range.last > 0 && range.last < Number(lowestHostPort()) ? range : undefined;
}

/** The host port, or range, to use in the place of the one that was asked for. */
export function moveLowPort(hostPort: string, offset = process.env[OFFSET_VARIABLE]): string {
  const range = offset?.trim() && Number(offset) !== 0 ? lowRange(hostPort) : undefined;
  if (!range) return hostPort;
  const moved = [...new Set([range.first, range.last])].map((port) => port + Number(offset)).join("-");
  if (!parseRange(moved) || lowRange(moved) || Number(offset) < 0) {
    const message = `${OFFSET_VARIABLE}=${offset} does not move port ${hostPort} to one from ${lowestHostPort()} to 65535`;
    throw new CubbyError("BAD_SETTING", message, { hint: "Give a number such as 8000." });
  }
  warnOnce(`Host port ${hostPort} needs root, so it is published on ${moved} (${OFFSET_VARIABLE}).`);
  return moved;
}

/** Gives now the refusal that a start would give. */
export function refuseLowPorts(bindings: Record<string, PortBinding[]> = {}): void {
  for (const [port, places] of Object.entries(bindings)) {
    for (const { HostIp, HostPort } of places) {
      const range = lowRange(HostPort);
      if (!range) continue;
      checkPortPrivilege({
        containerPort: Number.parseInt(port, 10),
        transport: port.endsWith("/udp") ? "udp" : "tcp",
        hostAddress: HostIp,
        hostPorts: [range.first, range.last],
      });
    }
  }
}

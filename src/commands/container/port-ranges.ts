import type { PortBinding } from "../../runtime/records/config.ts";

export function formatBinding({ HostIp, HostPort }: PortBinding): string {
  return `${HostIp.includes(":") ? `[${HostIp}]` : HostIp}:${HostPort}`;
}

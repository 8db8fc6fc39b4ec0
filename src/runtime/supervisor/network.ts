import { attachNetwork, type NetworkAttachment } from "../../net/attach.ts";
import type { Container } from "../container/records.ts";

export function joinNetworks({ id, config, hostConfig }: Container): Promise<NetworkAttachment> {
  const mode = hostConfig.NetworkMode ?? "bridge";
  return attachNetwork({ id, mode, hostname: config.Hostname, extraHosts: hostConfig.ExtraHosts ?? [] });
}

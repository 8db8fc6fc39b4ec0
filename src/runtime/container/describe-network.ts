import type { Container } from "./records.ts";
import type { ContainerState } from "./state.ts";

export function describeNetworkSettings({ hostConfig }: Container, _state: ContainerState): object {
  return { IPAddress: "", Ports: {}, Networks: { [hostConfig.NetworkMode ?? "bridge"]: { IPAddress: "" } } };
}

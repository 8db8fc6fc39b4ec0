// All pods of a cluster can reach each other. NetworkPolicies keep separate networks separate.
import { note, type Output, type Pod } from "./application.ts";
import { distinctPorts, publishedPorts } from "./ports.ts";
import { selectorOf } from "./services.ts";

const DNS = { ports: ["UDP", "TCP"].map((protocol) => ({ port: 53, protocol })) };

function networksOf([{ networks = {}, network_mode }]: Pod): string[] {
  return network_mode === "bridge" || network_mode === "default" ? ["bridge"] : Object.keys(networks);
}

function labelOf(output: Output, network: string): Record<string, string> {
  return { [`network.cubby/${output.nameOf("networks", network)}`]: "true" };
}

export function networkLabels(output: Output, pod: Pod): Record<string, string> {
  return Object.assign({}, ...networksOf(pod).map((network) => labelOf(output, network)));
}

function addPolicy(output: Output, pod: Pod, isClosed: boolean): void {
  const peers = networksOf(pod).map((network) => ({ podSelector: { matchLabels: labelOf(output, network) } }));
  const published = pod.flatMap(publishedPorts).map(({ targetPort, protocol }) => ({ port: targetPort, protocol }));
  // A rule with an empty list would let everything through.
  const ingress = [
    ...(peers.length > 0 ? [{ from: peers }] : []),
    ...(published.length > 0 && !isClosed ? [{ ports: distinctPorts(published) }] : []),
  ];
  const egress = peers.length > 0 ? [{ to: peers }, DNS] : [];
  const rules = isClosed
    ? { policyTypes: ["Ingress", "Egress"], ingress, egress }
    : { policyTypes: ["Ingress"], ingress };
  const podSelector = { matchLabels: selectorOf(output, pod) };
  output.add("networking.k8s.io/v1", "NetworkPolicy", pod[0].id, { spec: { podSelector, ...rules } });
}

function checkAddresses([owner]: Pod): void {
  for (const { ipv4_address, ipv6_address } of Object.values(owner.networks ?? {}).map((network) => network ?? {})) {
    const address = ipv4_address ?? ipv6_address;
    if (address)
      note(owner, `the cluster chooses addresses, so it loses ${address}. Have its clients use ${owner.id}.`);
  }
}

export function addPolicies(output: Output, pods: Pod[]): void {
  const areSeparate = new Set(pods.flatMap(networksOf)).size > 1;
  for (const pod of pods.filter(([owner]) => owner.network_mode !== "host")) {
    const isClosed = networksOf(pod).every((network) => output.application.networks[network]?.internal);
    if (areSeparate || isClosed) addPolicy(output, pod, isClosed);
    checkAddresses(pod);
  }
}

// Services, through which a pod keeps its names and its published ports.
import { type Member, note, type Output, type Pod, unlessEmpty } from "./application.ts";
import { isValidName } from "./names.ts";
import { distinctPorts, isOnLoopback, type KnownPort, knownPorts, portName, publishedPorts } from "./ports.ts";

export function selectorOf(output: Output, [owner]: Pod): Record<string, string> {
  return { "app.kubernetes.io/name": owner.id, "app.kubernetes.io/part-of": output.application.name };
}

/** The other names that reach a member. DNS ignores case. */
function aliasesOf(output: Output, member: Member): string[] {
  const links = Object.values(output.application.services).flatMap(({ links = [] }) =>
    links.map((link) => link.split(":")),
  );
  const names = [
    member.container_name,
    ...Object.values(member.networks ?? {}).flatMap((network) => network?.aliases ?? []),
    ...links.filter(([service]) => service === member.name).map(([, alias]) => alias),
  ];
  return names.flatMap((name) => name?.toLowerCase() ?? []).filter((name) => name !== member.name.toLowerCase());
}

function isUsable(output: Output, alias: string): boolean {
  return (
    isValidName(alias) &&
    Object.keys(output.application.services).every((key) => output.nameOf("services", key) !== alias)
  );
}

/** Several services may share an alias, so its Service finds them by a label. */
export function aliasLabels(output: Output, pod: Pod): Record<string, string> {
  const aliases = pod.flatMap((member) => aliasesOf(output, member)).filter((alias) => isUsable(output, alias));
  return Object.fromEntries(aliases.map((alias) => [`alias.cubby/${alias}`, "true"]));
}

function addService(output: Output, name: string, selector: object, ports: KnownPort[], type?: string): void {
  const named = distinctPorts(ports).map((port) => ({ name: portName(port), targetPort: port.port, ...port }));
  // Without an address of its own, the name leads straight to the pods, and so to every port.
  const clusterIP = named.length === 0 ? "None" : undefined;
  output.add("v1", "Service", name, { spec: { type, clusterIP, selector, ports: unlessEmpty(named) } });
}

function addPublished(output: Output, member: Member, selector: object): void {
  for (const { target } of member.ports?.filter(isOnLoopback) ?? []) {
    note(
      member,
      `port ${target} was published on loopback alone. Reach it with 'kubectl port-forward service/${member.id} ${target}'.`,
    );
  }
  const ports = publishedPorts(member);
  const name = output.nameOf("services", `${member.name} published`);
  if (ports.length > 0) addService(output, name, selector, ports, output.options.serviceType);
}

export function addServices(output: Output, pods: Pod[]): void {
  const aliases = new Map<string, KnownPort[]>();
  for (const pod of pods) {
    const [selector, ports] = [selectorOf(output, pod), pod.flatMap(knownPorts)];
    for (const member of pod) {
      if (member.id !== member.name.toLowerCase())
        note(member, `its name there is ${member.id}. Have its clients use that.`);
      addService(output, member.id, selector, ports);
      addPublished(output, member, selector);
      for (const alias of aliasesOf(output, member)) {
        if (isUsable(output, alias)) aliases.set(alias, [...(aliases.get(alias) ?? []), ...ports]);
        else note(member, `no Service can be named ${alias}. Have its clients use ${member.id}.`);
      }
    }
  }
  for (const [alias, ports] of aliases) addService(output, alias, { [`alias.cubby/${alias}`]: "true" }, ports);
}

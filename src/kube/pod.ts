// The template of a workload's pods.
import { parsePlatform } from "../image/platform.ts";
import { note, type Output, type Pod, unlessEmpty } from "./application.ts";
import { containerOf, initContainersOf } from "./container.ts";
import { attachFiles } from "./files.ts";
import { isValidKey, isValidLabelValue, isValidName, namesFor, validName } from "./names.ts";
import { networkLabels } from "./policies.ts";
import { secondsOf } from "./probes.ts";
import { podSecurityOf } from "./security.ts";
import { aliasLabels, selectorOf } from "./services.ts";
import { type Attachment, attachVolumes } from "./volumes.ts";

/** A label whose value is free text can only be an annotation. */
function metadataOf(output: Output, pod: Pod): object {
  const [labels, annotations]: [Record<string, string>, Record<string, string>] = [{}, {}];
  for (const member of pod) {
    for (const [key, value] of Object.entries({ ...member.labels, ...member.annotations })) {
      const isLabel = isValidLabelValue(value) && member.labels?.[key] === value;
      if (isValidKey(key)) (isLabel ? labels : annotations)[key] = value;
      else
        note(
          member,
          `the label ${JSON.stringify(key)} is left out. Give it a key of at most 63 letters, digits, -, _ and dots.`,
        );
    }
  }
  return {
    labels: { ...labels, ...selectorOf(output, pod), ...aliasLabels(output, pod), ...networkLabels(output, pod) },
    annotations: unlessEmpty(annotations),
  };
}

function namespacesOf(pod: Pod): object {
  const has = (key: "network_mode" | "pid" | "ipc"): true | undefined =>
    pod.some((member) => member[key] === "host") || undefined;
  let sharesProcesses = pod.some(({ init }) => init); // the pod's own first process then reaps, as an init does
  for (const member of pod) {
    for (const key of ["network_mode", "pid", "ipc"] as const) {
      const [kind, other] = member[key]?.split(":") ?? [];
      if (kind === "service" && pod.some(({ name }) => name === other)) sharesProcesses ||= key === "pid";
      else if (other)
        note(member, `${key} ${member[key]} is left out. Share that one's network too, and generate both at once.`);
    }
  }
  return {
    hostNetwork: has("network_mode"),
    dnsPolicy: has("network_mode") && "ClusterFirstWithHostNet",
    hostPID: has("pid"),
    hostIPC: has("ipc"),
    shareProcessNamespace: (sharesProcesses && !has("pid")) || undefined,
  };
}

function resolverOf([owner]: Pod): object {
  const { hostname, extra_hosts = {}, dns_search, dns_opt } = owner;
  if (hostname && !isValidName(hostname))
    note(owner, `its hostname there is ${validName(hostname)}. Have it expect that.`);
  const hosts = Object.entries(extra_hosts).flatMap(([name, addresses]) => addresses.map((ip) => ({ name, ip })));
  const usable = hosts.filter(({ name, ip }) => {
    const isUsable = ip !== "host-gateway" && isValidKey(`${name.toLowerCase()}/x`);
    if (!isUsable)
      note(owner, `the host ${name} is left out. Give it a valid name and an address, or make a Service for it.`);
    return isUsable;
  });
  const hostAliases = [...Map.groupBy(usable, ({ ip }) => ip)].map(([ip, named]) => ({
    ip,
    hostnames: named.map(({ name }) => name.toLowerCase()),
  }));
  const options = dns_opt?.map((option) => option.split(":")).map(([name, value]) => ({ name, value }));
  return {
    hostname: hostname ? validName(hostname) : undefined,
    hostAliases: unlessEmpty(hostAliases),
    dnsConfig: unlessEmpty({ searches: dns_search, options }),
  };
}

/** Returns the template, and the keys of the named volumes that it mounts. */
export function templateOf(output: Output, pod: Pod, restartPolicy?: string): [template: object, claims: string[]] {
  const [volumes, claims] = [new Map<string, object>(), new Set<string>()];
  const [volumeName, containerName] = [namesFor([]), namesFor(pod.map(({ id }) => id))];
  const mountOf = ({ name: wanted, source, mount, claim }: Attachment): object => {
    const taken = volumes.get(volumeName(wanted)) ?? source;
    const name = volumeName(JSON.stringify(taken) === JSON.stringify(source) ? wanted : `${wanted} ${volumes.size}`);
    volumes.set(name, source);
    if (claim) claims.add(claim);
    return { name, ...mount };
  };
  const mounted = pod.map((member) => {
    const files = [...attachFiles(output, member, "configs"), ...attachFiles(output, member, "secrets")];
    const byPlace = new Map([...attachVolumes(output, member), ...files].map((one) => [one.mount.mountPath, one]));
    return [member, [...byPlace.values()].map(mountOf)] as const;
  });
  const graces = pod.flatMap(({ stop_grace_period: grace }) => (grace === undefined ? [] : secondsOf(grace)));
  const spec = {
    containers: mounted.map(([member, mounts]) => containerOf(member, mounts)),
    initContainers: unlessEmpty(mounted.flatMap(([member, mounts]) => initContainersOf(member, mounts, containerName))),
    volumes: unlessEmpty([...volumes].map(([name, source]) => ({ name, ...source }))),
    securityContext: podSecurityOf(pod, claims.size > 0),
    ...namespacesOf(pod),
    ...resolverOf(pod),
    restartPolicy,
    nodeSelector: pod[0].platform && { "kubernetes.io/arch": parsePlatform(pod[0].platform).architecture },
    terminationGracePeriodSeconds: graces.length > 0 ? Math.max(...graces) : undefined,
    automountServiceAccountToken: false,
    enableServiceLinks: false, // a Service named redis would set REDIS_PORT=tcp://…, which programs misread
  };
  return [{ metadata: metadataOf(output, pod), spec }, [...claims]];
}

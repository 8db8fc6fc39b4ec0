// An inspected container as a service of Compose's model. What it merely inherited from its image is left to the image.
import { isDeepStrictEqual } from "node:util";
import { pairsOf } from "../base/values.ts";
import type { Mount, Port, Service } from "../compose/model/types.ts";
import type { InspectedContainer } from "../engine/containers/inspect.ts";
import type { RunDefaults } from "../image/oci.ts";
import { unlessEmpty } from "./application.ts";
import { healthcheckOf } from "./probes.ts";

const USUAL_SHM_BYTES = 64 << 20;

function listed<T extends object>(value: T | null | undefined): T | undefined {
  return value ? unlessEmpty(value) : undefined;
}

function processOf({ Config: config }: InspectedContainer, image: RunDefaults): Partial<Service> {
  const own = <Key extends keyof RunDefaults>(key: Key) =>
    isDeepStrictEqual(config[key] || undefined, image[key] || undefined) ? undefined : (config[key] ?? undefined);
  const variables = (config.Env ?? []).filter((entry) => entry.includes("=") && !image.Env?.includes(entry));
  const labels = Object.entries(config.Labels ?? {}).filter(
    ([key, value]) => image.Labels?.[key] !== value && !key.startsWith("com.docker.compose."),
  );
  const entrypoint = isDeepStrictEqual(config.Entrypoint ?? [], image.Entrypoint ?? [])
    ? undefined
    : (config.Entrypoint ?? []);
  return {
    entrypoint,
    command: entrypoint ? listed(config.Cmd) : own("Cmd"),
    environment: pairsOf(variables),
    labels: Object.fromEntries(labels),
    user: own("User") || undefined,
    working_dir: own("WorkingDir") || undefined,
    stop_signal: own("StopSignal"),
    stop_grace_period: (config.StopTimeout ?? -1) < 0 ? undefined : (config.StopTimeout as number) * 1e9,
    healthcheck: config.Healthcheck ? healthcheckOf(config.Healthcheck) : undefined,
    expose: Object.keys(config.ExposedPorts ?? {}),
    tty: config.Tty,
    stdin_open: config.OpenStdin,
  };
}

function mountsOf({ Mounts, HostConfig: host }: InspectedContainer): Mount[] {
  return Mounts.map(({ Type, Name, Source, Destination, RW }): Mount => {
    const request = host.Mounts?.find(({ Target }) => Target === Destination);
    const source = Type === "volume" ? Name?.replace(/^[0-9a-f]{64}$/, "") : Source;
    const options = {
      volume: { subpath: request?.VolumeOptions?.Subpath },
      tmpfs: { size: request?.TmpfsOptions?.SizeBytes },
    };
    return { type: Type, source, target: Destination, read_only: !RW, ...options };
  });
}

function portsOf({ Config, HostConfig: host }: InspectedContainer): Port[] {
  const exposed = host.PublishAllPorts ? Object.keys(Config.ExposedPorts ?? {}) : [];
  const bindings = {
    ...Object.fromEntries(exposed.map((port) => [port, [{ HostIp: "", HostPort: "" }]])),
    ...host.PortBindings,
  };
  return Object.entries(bindings).flatMap(([port, list]) => {
    const [target, protocol = "tcp"] = port.split("/");
    return list.map(({ HostIp, HostPort }) => ({
      target: Number(target),
      protocol,
      host_ip: HostIp,
      published: HostPort,
    }));
  });
}

function resolverOf({ Id, Config, HostConfig: host }: InspectedContainer): Partial<Service> {
  const hosts = (host.ExtraHosts ?? []).map((entry) => /^([^:=]*)[:=]\[?(.*?)\]?$/s.exec(entry)?.slice(1) ?? []);
  const byName = Map.groupBy(hosts, ([name = ""]) => name);
  const isChosen = !Id.startsWith(Config.Hostname) && !/^(host$|container:)/.test(host.NetworkMode) && !host.UTSMode;
  return {
    hostname: isChosen ? Config.Hostname : undefined,
    domainname: Config.Domainname,
    extra_hosts: Object.fromEntries([...byName].map(([name, entries]) => [name, entries.map(([, ip = ""]) => ip)])),
    dns: listed(host.Dns),
    dns_opt: listed(host.DnsOptions),
    dns_search: listed(host.DnsSearch),
  };
}

function limitsOf({ HostConfig: host }: InspectedContainer): Partial<Service> {
  const rates = [
    host.BlkioDeviceReadBps,
    host.BlkioDeviceWriteBps,
    host.BlkioDeviceReadIOps,
    host.BlkioDeviceWriteIOps,
  ];
  const isThrottled = host.BlkioWeight > 0 || [host.BlkioWeightDevice, ...rates].some(({ length }) => length > 0);
  return {
    cpus: host.NanoCpus / 1e9,
    cpu_quota: host.CpuQuota,
    cpu_period: host.CpuPeriod,
    cpu_shares: host.CpuShares,
    cpu_rt_runtime: host.CpuRealtimeRuntime,
    cpuset: host.CpusetCpus || host.CpusetMems,
    cgroup_parent: host.CgroupParent,
    mem_limit: host.Memory,
    mem_reservation: host.MemoryReservation,
    memswap_limit: host.MemorySwap === 2 * host.Memory ? undefined : host.MemorySwap,
    mem_swappiness: host.MemorySwappiness ?? undefined,
    oom_kill_disable: host.OomKillDisable ?? undefined,
    oom_score_adj: host.OomScoreAdj,
    pids_limit: host.PidsLimit ?? undefined,
    blkio_config: isThrottled ? { weight: host.BlkioWeight } : undefined,
    shm_size: host.ShmSize === USUAL_SHM_BYTES ? undefined : host.ShmSize,
    ulimits: listed(Object.fromEntries(host.Ulimits.map(({ Name, Soft, Hard }) => [Name, { soft: Soft, hard: Hard }]))),
  };
}

function confinementOf({ HostConfig: host }: InspectedContainer): Partial<Service> {
  return {
    privileged: host.Privileged,
    read_only: host.ReadonlyRootfs,
    cap_add: listed(host.CapAdd),
    cap_drop: listed(host.CapDrop),
    security_opt: listed(host.SecurityOpt),
    group_add: listed(host.GroupAdd),
    sysctls: host.Sysctls,
    devices: listed(host.Devices.map(({ PathOnHost }) => ({ source: PathOnHost }))),
    device_cgroup_rules: listed(host.DeviceCgroupRules),
    cgroup: host.CgroupnsMode === "host" ? "host" : undefined,
    uts: host.UTSMode,
    userns_mode: host.UsernsMode,
  };
}

/** One that has ended well, and that nothing restarts, ran to completion. */
function restartOf({ State, HostConfig: { RestartPolicy: policy } }: InspectedContainer): string | undefined {
  if (policy.Name !== "no") return `${policy.Name}:${policy.MaximumRetryCount}`;
  return State.Status === "exited" && State.ExitCode === 0 ? "no" : undefined;
}

/** All but its name and what it shares with other containers. */
export function describeAsService(container: InspectedContainer, image: RunDefaults): Partial<Service> {
  const { LogConfig, Tmpfs = {}, Init, Annotations } = container.HostConfig;
  return {
    image: container.Config.Image,
    ...processOf(container, image),
    ...resolverOf(container),
    ...limitsOf(container),
    ...confinementOf(container),
    volumes: mountsOf(container),
    tmpfs: Object.entries(Tmpfs).map(([path, options]) => `${path}:${options}`),
    ports: portsOf(container),
    restart: restartOf(container),
    init: Init,
    annotations: Annotations,
    logging: ["json-file", "local"].includes(LogConfig.Type) ? undefined : { driver: LogConfig.Type },
  };
}

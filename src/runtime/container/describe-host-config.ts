import { DEFAULT_SHM_BYTES, MASKED_PATHS, READ_ONLY_PATHS } from "../../sandbox/filesystem-defaults.ts";
import type { HostConfig } from "../records/config.ts";
import { parseSecurityOptions } from "../security/options.ts";

function all(value: unknown, names: string): Record<string, unknown> {
  return Object.fromEntries(names.split(/\s+/).map((name) => [name, value]));
}

/** What Docker prints for each field that was not asked for. */
const DEFAULTS = {
  ...all(
    null,
    `Binds VolumesFrom CapAdd CapDrop ExtraHosts GroupAdd Links SecurityOpt DeviceCgroupRules DeviceRequests
    MemorySwappiness OomKillDisable PidsLimit`,
  ),
  ...all(
    "",
    `ContainerIDFile VolumeDriver Cgroup PidMode UTSMode UsernsMode Isolation CgroupParent CpusetCpus CpusetMems`,
  ),
  ...all(false, "AutoRemove Privileged PublishAllPorts ReadonlyRootfs"),
  ...all(
    [],
    `Dns DnsOptions DnsSearch Devices Ulimits BlkioWeightDevice BlkioDeviceReadBps BlkioDeviceWriteBps
    BlkioDeviceReadIOps BlkioDeviceWriteIOps`,
  ),
  ...all(
    0,
    `OomScoreAdj CpuShares Memory NanoCpus BlkioWeight CpuPeriod CpuQuota CpuRealtimePeriod CpuRealtimeRuntime
    MemoryReservation MemorySwap CpuCount CpuPercent IOMaximumIOps IOMaximumBandwidth`,
  ),
  LogConfig: { Type: "json-file", Config: {} },
  NetworkMode: "bridge",
  PortBindings: {},
  RestartPolicy: { Name: "no", MaximumRetryCount: 0 },
  ConsoleSize: [0, 0],
  CgroupnsMode: "private",
  IpcMode: "private",
  ShmSize: DEFAULT_SHM_BYTES,
  Runtime: "cubby",
  MaskedPaths: MASKED_PATHS,
  ReadonlyPaths: READ_ONLY_PATHS,
};

export function describeHostConfig(hostConfig: HostConfig): object {
  const unmasked = hostConfig.Privileged || parseSecurityOptions(hostConfig.SecurityOpt).unmasked;
  return { ...DEFAULTS, ...(unmasked ? all(null, "MaskedPaths ReadonlyPaths") : {}), ...hostConfig };
}

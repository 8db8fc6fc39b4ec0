import type { HostConfig } from "../../runtime/records/config.ts";
import { parseSecurityOptions } from "../../runtime/security/options.ts";
import { DEFAULT_SHM_BYTES, maskedPaths, READ_ONLY_PATHS } from "../../sandbox/filesystem-defaults.ts";

/** What Docker prints for each field that was not asked for. */
const DEFAULTS = {
  Binds: null,
  VolumesFrom: null,
  CapAdd: null,
  CapDrop: null,
  ExtraHosts: null,
  GroupAdd: null,
  Links: null,
  SecurityOpt: null,
  DeviceCgroupRules: null,
  DeviceRequests: null,
  MemorySwappiness: null,
  OomKillDisable: null,
  PidsLimit: null,
  ContainerIDFile: "",
  VolumeDriver: "",
  Cgroup: "",
  PidMode: "",
  UTSMode: "",
  UsernsMode: "",
  Isolation: "",
  CgroupParent: "",
  CpusetCpus: "",
  CpusetMems: "",
  AutoRemove: false,
  Privileged: false,
  PublishAllPorts: false,
  ReadonlyRootfs: false,
  Dns: [],
  DnsOptions: [],
  DnsSearch: [],
  Devices: [],
  Ulimits: [],
  BlkioWeightDevice: [],
  BlkioDeviceReadBps: [],
  BlkioDeviceWriteBps: [],
  BlkioDeviceReadIOps: [],
  BlkioDeviceWriteIOps: [],
  OomScoreAdj: 0,
  CpuShares: 0,
  Memory: 0,
  NanoCpus: 0,
  BlkioWeight: 0,
  CpuPeriod: 0,
  CpuQuota: 0,
  CpuRealtimePeriod: 0,
  CpuRealtimeRuntime: 0,
  MemoryReservation: 0,
  MemorySwap: 0,
  CpuCount: 0,
  CpuPercent: 0,
  IOMaximumIOps: 0,
  IOMaximumBandwidth: 0,
  LogConfig: { Type: "json-file", Config: {} },
  NetworkMode: "bridge",
  PortBindings: {},
  RestartPolicy: { Name: "no", MaximumRetryCount: 0 },
  ConsoleSize: [0, 0],
  CgroupnsMode: "private",
  IpcMode: "private",
  ShmSize: DEFAULT_SHM_BYTES,
  Runtime: "cubby",
  MaskedPaths: maskedPaths() as readonly string[] | null,
  ReadonlyPaths: READ_ONLY_PATHS as readonly string[] | null,
};

type Defaults = typeof DEFAULTS;

/** A record's fields, with those that Docker always prints filled in. */
export type InspectedHostConfig = Omit<HostConfig, keyof Defaults> & {
  [Name in keyof Defaults]: Defaults[Name] | (Name extends keyof HostConfig ? NonNullable<HostConfig[Name]> : never);
};

export function describeHostConfig(hostConfig: HostConfig): InspectedHostConfig {
  const unmasked = hostConfig.Privileged || parseSecurityOptions(hostConfig.SecurityOpt).unmasked;
  return { ...DEFAULTS, ...(unmasked && { MaskedPaths: null, ReadonlyPaths: null }), ...hostConfig };
}

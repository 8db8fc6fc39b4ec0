// The fields of the API's Config, HostConfig and NetworkingConfig, and their types.
import {
  boolean,
  freeText,
  integer,
  listOf,
  mapOf,
  objectOf,
  oneOf,
  pairs,
  type Shape,
  text,
  texts,
} from "../../../base/shape.ts";
import { ENDPOINT_SETTINGS } from "../../networks/endpoint.ts";

/** Only the keys count. */
const SET = mapOf(objectOf({}));

/** A string stands for a command of one word. */
export const COMMAND: Shape<string[]> = (value, path) => texts(typeof value === "string" ? [value] : value, path);

export const CONFIG = objectOf({
  Image: text,
  Hostname: text,
  Domainname: text,
  User: text,
  AttachStdin: boolean,
  AttachStdout: boolean,
  AttachStderr: boolean,
  Tty: boolean,
  OpenStdin: boolean,
  StdinOnce: boolean,
  Env: listOf(freeText),
  Cmd: COMMAND,
  Entrypoint: COMMAND,
  WorkingDir: text,
  Labels: pairs,
  ExposedPorts: SET,
  Volumes: SET,
  StopSignal: text,
  StopTimeout: integer,
  Healthcheck: objectOf({
    Test: texts,
    Interval: integer,
    Timeout: integer,
    StartPeriod: integer,
    StartInterval: integer,
    Retries: integer,
  }),
  NetworkDisabled: boolean,
  MacAddress: text,
  OnBuild: texts,
  Shell: COMMAND,
  ArgsEscaped: boolean,
});

const MOUNT = objectOf({
  Type: oneOf("bind", "volume", "tmpfs", "image"),
  Source: text,
  Target: text,
  ReadOnly: boolean,
  Consistency: oneOf("", "default", "consistent", "cached", "delegated"),
  BindOptions: objectOf({
    Propagation: text,
    NonRecursive: boolean,
    CreateMountpoint: boolean,
    ReadOnlyNonRecursive: boolean,
  }),
  VolumeOptions: objectOf({
    NoCopy: boolean,
    Subpath: text,
    Labels: pairs,
    DriverConfig: objectOf({ Name: text, Options: mapOf(text) }),
  }),
  ImageOptions: objectOf({ Subpath: text }),
  TmpfsOptions: objectOf({ SizeBytes: integer, Mode: integer, Options: listOf(texts) }),
});

const RATES = listOf(objectOf({ Path: text, Rate: integer }));

/** What both a create and an update take. */
const RESOURCES = {
  RestartPolicy: objectOf({ Name: text, MaximumRetryCount: integer }),
  CgroupParent: text,
  Memory: integer,
  MemorySwap: integer,
  MemoryReservation: integer,
  MemorySwappiness: integer,
  KernelMemory: integer,
  KernelMemoryTCP: integer,
  OomKillDisable: boolean,
  CpuShares: integer,
  NanoCpus: integer,
  CpuPeriod: integer,
  CpuQuota: integer,
  CpuRealtimePeriod: integer,
  CpuRealtimeRuntime: integer,
  CpusetCpus: text,
  CpusetMems: text,
  PidsLimit: integer,
  BlkioWeight: integer,
  BlkioWeightDevice: listOf(objectOf({ Path: text, Weight: integer })),
  BlkioDeviceReadBps: RATES,
  BlkioDeviceWriteBps: RATES,
  BlkioDeviceReadIOps: RATES,
  BlkioDeviceWriteIOps: RATES,
  Ulimits: listOf(objectOf({ Name: text, Soft: integer, Hard: integer })),
  Devices: listOf(objectOf({ PathOnHost: text, PathInContainer: text, CgroupPermissions: text })),
  DeviceCgroupRules: texts,
  DeviceRequests: listOf(objectOf({})),
  CpuCount: integer,
  CpuPercent: integer,
  IOMaximumBandwidth: integer,
  IOMaximumIOps: integer,
};

export const UPDATE_CONFIG = objectOf(RESOURCES);

const HOST_CONFIG = objectOf({
  ...RESOURCES,
  AutoRemove: boolean,
  ContainerIDFile: text,
  Init: boolean,
  GroupAdd: texts,
  Annotations: pairs,
  ConsoleSize: listOf(integer),
  LogConfig: objectOf({ Type: text, Config: mapOf(text) }),
  Binds: texts,
  Mounts: listOf(MOUNT),
  Tmpfs: mapOf(text),
  VolumesFrom: texts,
  VolumeDriver: text,
  ReadonlyRootfs: boolean,
  ShmSize: integer,
  NetworkMode: text,
  PortBindings: mapOf(listOf(objectOf({ HostIp: text, HostPort: text }))),
  PublishAllPorts: boolean,
  Links: texts,
  ExtraHosts: texts,
  Dns: texts,
  DnsSearch: texts,
  DnsOptions: texts,
  PidMode: text,
  IpcMode: text,
  UTSMode: text,
  CgroupnsMode: oneOf("", "host", "private"),
  UsernsMode: text,
  Privileged: boolean,
  CapAdd: texts,
  CapDrop: texts,
  SecurityOpt: texts,
  MaskedPaths: texts,
  ReadonlyPaths: texts,
  Sysctls: mapOf(text),
  OomScoreAdj: integer,
  Cgroup: text,
  Runtime: text,
  Isolation: text,
  StorageOpt: pairs,
});

const NETWORKING_CONFIG = objectOf({ EndpointsConfig: mapOf(ENDPOINT_SETTINGS) });

export type UpdateConfig = ReturnType<typeof UPDATE_CONFIG>;
export type GivenMount = ReturnType<typeof MOUNT>;

/** A container as a caller describes it. Any field may be missing, and no value is known to be good. */
export interface Given {
  name?: string;
  config: ReturnType<typeof CONFIG>;
  hostConfig: ReturnType<typeof HOST_CONFIG>;
  networkingConfig: ReturnType<typeof NETWORKING_CONFIG>;
}

/** A copy whose fields are all known ones, of the right types. */
export function readGiven({ name, config, hostConfig, networkingConfig }: Partial<Given>): Given {
  return {
    name: text(name, "name"),
    config: CONFIG(config, "Config"),
    hostConfig: HOST_CONFIG(hostConfig, "HostConfig"),
    networkingConfig: NETWORKING_CONFIG(networkingConfig, "NetworkingConfig"),
  };
}

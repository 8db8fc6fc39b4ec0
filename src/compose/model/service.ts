// A service in the normalised project. Every short syntax has become the long one, and host paths are absolute.

type Mapping = Record<string, string>;
/** Null is a name without a value, which the environment did not have either. */
export type Variables = Record<string, string | null>;
type Nanoseconds = number;
type Bytes = number;

/** Each host name's addresses. */
export type ExtraHosts = Record<string, string[]>;
export type Ulimits = Record<string, { single?: number; soft?: number; hard?: number }>;

export interface FileReference {
  source: string;
  /** A service's secret always has one, which may be relative to /run/secrets. */
  target?: string;
  uid?: string;
  gid?: string;
  mode?: number;
}

export interface Build {
  context: string;
  dockerfile?: string;
  dockerfile_inline?: string;
  entitlements?: string[];
  args?: Variables;
  ssh?: { id: string; path?: string }[];
  labels?: Mapping;
  cache_from?: string[];
  cache_to?: string[];
  no_cache?: boolean;
  no_cache_filter?: string[];
  additional_contexts?: Mapping;
  pull?: boolean;
  extra_hosts?: ExtraHosts;
  isolation?: string;
  network?: string;
  provenance?: string;
  sbom?: string;
  target?: string;
  secrets?: FileReference[];
  shm_size?: Bytes;
  tags?: string[];
  ulimits?: Ulimits;
  platforms?: string[];
  privileged?: boolean;
}

export interface Dependency {
  condition: "service_started" | "service_healthy" | "service_completed_successfully";
  restart?: boolean;
  /** Absent means false. */
  required?: boolean;
}

export interface DeviceRequest {
  capabilities?: string[];
  driver?: string;
  /** -1 is "all". */
  count?: number;
  device_ids?: string[];
  options?: Mapping;
}

export interface Resources {
  cpus?: number;
  memory?: Bytes;
  pids?: number;
  devices?: DeviceRequest[];
  generic_resources?: { discrete_resource_spec?: { kind?: string; value?: number } }[];
}

export interface Deploy {
  mode?: string;
  replicas?: number;
  labels?: Mapping;
  update_config?: object;
  rollback_config?: object;
  resources?: { limits?: Resources; reservations?: Resources };
  restart_policy?: { condition?: string; delay?: Nanoseconds; max_attempts?: number; window?: Nanoseconds };
  placement?: object;
  endpoint_mode?: string;
}

export interface Healthcheck {
  /** Starts with CMD, CMD-SHELL or NONE. */
  test?: string[];
  timeout?: Nanoseconds;
  interval?: Nanoseconds;
  retries?: number;
  start_period?: Nanoseconds;
  start_interval?: Nanoseconds;
  disable?: boolean;
}

export interface Hook {
  command?: string[];
  user?: string;
  privileged?: boolean;
  working_dir?: string;
  environment?: Variables;
}

export interface WatchRule {
  path: string;
  action: "rebuild" | "sync" | "restart" | "sync+restart" | "sync+exec";
  target?: string;
  exec?: Hook;
  include?: string[];
  ignore?: string[];
  initial_sync?: boolean;
}

export interface ServiceNetwork {
  aliases?: string[];
  driver_opts?: Mapping;
  gw_priority?: number;
  interface_name?: string;
  ipv4_address?: string;
  ipv6_address?: string;
  link_local_ips?: string[];
  mac_address?: string;
  priority?: number;
}

export interface Port {
  name?: string;
  mode?: string;
  host_ip?: string;
  target: number;
  /** A port, or a range to choose one from. */
  published?: string;
  protocol: string;
  app_protocol?: string;
}

export interface Mount {
  type: "bind" | "volume" | "tmpfs" | "image" | "cluster" | "npipe";
  /** For a volume, its key in the project, and absent for an anonymous one. */
  source?: string;
  target: string;
  read_only?: boolean;
  consistency?: string;
  bind?: { selinux?: string; propagation?: string; create_host_path?: boolean; recursive?: string };
  volume?: { labels?: Mapping; nocopy?: boolean; subpath?: string };
  tmpfs?: { size?: Bytes; mode?: number };
  image?: { subpath?: string };
}

type Throttles = { path: string; rate?: Bytes }[];

export interface Service {
  /** Its key in `services`. */
  name: string;
  profiles?: string[];
  annotations?: Mapping;
  attach?: boolean;
  build?: Build;
  develop?: { watch?: WatchRule[] };
  blkio_config?: {
    weight?: number;
    weight_device?: { path: string; weight?: number }[];
    device_read_bps?: Throttles;
    device_read_iops?: Throttles;
    device_write_bps?: Throttles;
    device_write_iops?: Throttles;
  };
  cap_add?: string[];
  cap_drop?: string[];
  cgroup_parent?: string;
  cgroup?: string;
  cpu_count?: number;
  cpu_percent?: number;
  cpu_period?: number;
  cpu_quota?: number;
  cpu_rt_period?: number;
  cpu_rt_runtime?: number;
  cpus?: number;
  cpuset?: string;
  cpu_shares?: number;
  /** Absent is the image's, and an empty list is none. The same holds for `entrypoint`. */
  command?: string[];
  configs?: FileReference[];
  container_name?: string;
  credential_spec?: object;
  /** Also holds what `links`, `volumes_from` and the "service:NAME" modes imply. */
  depends_on?: Record<string, Dependency>;
  deploy?: Deploy;
  device_cgroup_rules?: string[];
  devices?: { source: string; target?: string; permissions?: string }[];
  dns?: string[];
  dns_opt?: string[];
  dns_search?: string[];
  domainname?: string;
  entrypoint?: string[];
  provider?: { type: string; options?: Record<string, string[]> };
  /** Includes the variables of `env_file`. */
  environment?: Variables;
  /** Gone once the files are read. */
  env_file?: { path: string; required?: boolean; format?: string }[];
  expose?: string[];
  external_links?: string[];
  extra_hosts?: ExtraHosts;
  group_add?: string[];
  gpus?: DeviceRequest[];
  hostname?: string;
  healthcheck?: Healthcheck;
  image?: string;
  init?: boolean;
  ipc?: string;
  isolation?: string;
  /** Includes the labels of `label_file`. */
  labels?: Mapping;
  label_file?: string[];
  links?: string[];
  logging?: { driver?: string; options?: Mapping };
  mem_limit?: Bytes;
  mem_reservation?: Bytes;
  memswap_limit?: Bytes;
  mem_swappiness?: number;
  mac_address?: string;
  models?: Record<string, { endpoint_var?: string; model_var?: string } | null>;
  network_mode?: string;
  /** By their keys in the project. Without `network_mode` there is at least "default". */
  networks?: Record<string, ServiceNetwork | null>;
  oom_kill_disable?: boolean;
  oom_score_adj?: number;
  pid?: string;
  pids_limit?: number;
  platform?: string;
  ports?: Port[];
  privileged?: boolean;
  pull_policy?: string;
  pull_refresh_after?: string;
  read_only?: boolean;
  restart?: string;
  runtime?: string;
  scale?: number;
  secrets?: FileReference[];
  security_opt?: string[];
  shm_size?: Bytes;
  stdin_open?: boolean;
  stop_grace_period?: Nanoseconds;
  stop_signal?: string;
  storage_opt?: Mapping;
  sysctls?: Mapping;
  tmpfs?: string[];
  tty?: boolean;
  ulimits?: Ulimits;
  use_api_socket?: boolean;
  user?: string;
  userns_mode?: string;
  uts?: string;
  volumes?: Mount[];
  volumes_from?: string[];
  working_dir?: string;
  /** Each runs in a container of its own, before the service starts. */
  pre_start?: (Hook & { image?: string; per_replica?: boolean })[];
  post_start?: Hook[];
  pre_stop?: Hook[];
}

import { localPath } from "../syntax/paths.ts";
import type { Node } from "../yaml/node.ts";
import { BUILD } from "./build.ts";
import {
  COMMAND,
  EXTRA_HOSTS,
  HOOK,
  HOOK_FIELDS,
  MERGED_PAIRS,
  NAMES,
  nameInPair,
  namesAsKeys,
  TEXT_OR_LIST,
  TEXT_SET,
  TEXTS,
  ULIMITS,
  VARIABLES,
} from "./collections.ts";
import { DEPLOY, GPUS } from "./deploy.ts";
import { DNS, EXPOSE, NETWORKS, PORTS, references } from "./networking.ts";
import {
  ANY_AS_TEXT,
  BOOLEAN,
  BYTES,
  between,
  DURATION,
  FLOAT,
  INTEGER,
  oneOf,
  TEXT,
  TEXT_OR_NUMBER,
  TRUNCATED,
  textOf,
} from "./scalars.ts";
import { kept, listOf, mapOf, type Shape, struct } from "./shape.ts";
import { BLKIO, CONFIGS, DEVELOP, DEVICES, ENV_FILES, LABEL_FILES, SECRETS, VOLUMES } from "./storage.ts";

const LIMIT: Shape = { ...BYTES, kinds: ["number", "string"] };
const JOINED: Shape = { ...TEXT_OR_LIST, merge: "as-list", identity: nameInPair };
const STRICT_BOOLEAN: Shape = { ...BOOLEAN, kinds: ["boolean"] };

const DEPENDENCY = struct(
  {
    condition: oneOf("service_started", "service_healthy", "service_completed_successfully"),
    restart: BOOLEAN,
    required: kept(STRICT_BOOLEAN),
  },
  { required: ["condition"], long: (node) => node.withDefaults({ condition: "service_started", required: true }) },
);

function decodeTest(node: Node): string[] {
  return node.kind === "string" ? ["CMD-SHELL", textOf(node)] : node.items.map(textOf);
}

const HEALTHCHECK = struct({
  test: { ...TEXTS, kinds: ["string", "list"], merge: "replace", decode: decodeTest },
  timeout: kept(DURATION),
  interval: kept(DURATION),
  retries: kept(between(0, Infinity, TRUNCATED)),
  start_period: kept(DURATION),
  start_interval: kept(DURATION),
  disable: BOOLEAN,
});

const PROVIDER_OPTION = listOf(ANY_AS_TEXT, {
  kinds: [...ANY_AS_TEXT.kinds, "list"],
  decode: (node) => (node.kind === "list" ? node.items : [node]).map(textOf),
});

const EXTENDS = struct(
  { service: TEXT, file: { ...TEXT, resolve: localPath } },
  { kinds: ["string", "mapping"], required: ["service"], otherKeys: "none" },
);

const PULL_POLICY: Shape = {
  ...TEXT,
  pattern: [
    /^(?:always|never|build|if_not_present|missing|refresh|daily|weekly|every_(?:\d+[wdhms])+)$/,
    "always, never, build, missing, daily, weekly or every_DURATION",
  ],
};

export const SERVICE = struct({
  profiles: NAMES,
  annotations: MERGED_PAIRS,
  attach: kept(BOOLEAN),
  build: BUILD,
  develop: DEVELOP,
  blkio_config: BLKIO,
  cap_add: NAMES,
  cap_drop: NAMES,
  cgroup_parent: TEXT,
  cgroup: oneOf("host", "private"),
  cpu_count: between(0),
  cpu_percent: between(0, 100),
  cpu_period: TRUNCATED,
  cpu_quota: TRUNCATED,
  cpu_rt_period: TRUNCATED,
  cpu_rt_runtime: TRUNCATED,
  cpus: FLOAT,
  cpuset: TEXT,
  cpu_shares: TRUNCATED,
  command: COMMAND,
  configs: CONFIGS,
  container_name: { ...TEXT, pattern: [/[a-zA-Z0-9][\w.-]/, "a name of at least two letters or digits"] },
  credential_spec: struct({ config: TEXT, file: TEXT, registry: TEXT }),
  depends_on: references(DEPENDENCY, (node) => namesAsKeys(node, { condition: "service_started", required: true })),
  deploy: DEPLOY,
  device_cgroup_rules: TEXT_SET,
  devices: DEVICES,
  dns: DNS,
  dns_opt: { ...NAMES, merge: "as-list" },
  dns_search: JOINED,
  domainname: TEXT,
  entrypoint: COMMAND,
  provider: struct({ type: TEXT, options: mapOf(PROVIDER_OPTION) }, { required: ["type"] }),
  environment: VARIABLES,
  env_file: ENV_FILES,
  expose: EXPOSE,
  extends: EXTENDS,
  external_links: TEXT_SET,
  extra_hosts: EXTRA_HOSTS,
  group_add: listOf(TEXT_OR_NUMBER, { unique: true }),
  gpus: GPUS,
  hostname: TEXT,
  healthcheck: HEALTHCHECK,
  image: TEXT,
  init: kept(BOOLEAN),
  ipc: TEXT,
  isolation: TEXT,
  labels: MERGED_PAIRS,
  label_file: LABEL_FILES,
  links: NAMES,
  logging: struct(
    { driver: TEXT, options: mapOf({ kinds: ["string", "number", "null"], decode: textOf }) },
    { merge: "same-driver" },
  ),
  mem_limit: LIMIT,
  mem_reservation: BYTES,
  memswap_limit: LIMIT,
  mem_swappiness: BYTES,
  mac_address: TEXT,
  models: references(struct({ endpoint_var: TEXT, model_var: TEXT }, { kinds: ["mapping", "null"] })),
  network_mode: TEXT,
  networks: NETWORKS,
  oom_kill_disable: BOOLEAN,
  oom_score_adj: between(-1000, 1000),
  pid: { ...TEXT, kinds: ["string", "null"] },
  pids_limit: TRUNCATED,
  platform: TEXT,
  ports: PORTS,
  privileged: BOOLEAN,
  pull_policy: PULL_POLICY,
  pull_refresh_after: { ...TEXT, encode: () => undefined },
  read_only: BOOLEAN,
  restart: TEXT,
  runtime: TEXT,
  scale: kept(INTEGER),
  secrets: SECRETS,
  security_opt: TEXT_SET,
  shm_size: LIMIT,
  stdin_open: BOOLEAN,
  stop_grace_period: kept(DURATION),
  stop_signal: TEXT,
  storage_opt: mapOf({ ...TEXT, kinds: ["string", "integer", "null"] }),
  sysctls: MERGED_PAIRS,
  tmpfs: JOINED,
  tty: BOOLEAN,
  ulimits: ULIMITS,
  use_api_socket: STRICT_BOOLEAN,
  user: TEXT,
  userns_mode: TEXT,
  uts: TEXT,
  volumes: VOLUMES,
  volumes_from: TEXT_SET,
  working_dir: TEXT,
  pre_start: listOf(struct({ command: COMMAND, image: TEXT, ...HOOK_FIELDS, per_replica: BOOLEAN })),
  post_start: listOf(HOOK),
  pre_stop: listOf(HOOK),
});

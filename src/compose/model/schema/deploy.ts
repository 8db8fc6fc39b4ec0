import type { Node } from "../yaml/node.ts";
import { MERGED_PAIRS, PAIRS, TEXT_SET, TEXTS } from "./collections.ts";
import { BYTES, between, DURATION, FLOAT, INTEGER, integerOf, oneOf, TEXT, TRUNCATED } from "./scalars.ts";
import { kept, listOf, type Shape, struct } from "./shape.ts";

const COUNT = between(0);
const MEMORY: Shape = { ...BYTES, kinds: ["string"] };
const ALWAYS_IN_JSON = { jsonDefault: {} };

function completeDeviceRequest(node: Node): Node {
  if (node.get("count") && node.get("device_ids")) throw node.error('"count" and "device_ids" exclude each other');
  return node.get("device_ids") ? node : node.withDefaults({ count: "all" });
}

const DEVICE_REQUEST = struct(
  {
    capabilities: TEXT_SET,
    driver: TEXT,
    count: { ...INTEGER, decode: (node) => (node.text?.toLowerCase() === "all" ? -1 : integerOf(node)) },
    device_ids: TEXT_SET,
    options: PAIRS,
  },
  { complete: completeDeviceRequest },
);

export const GPUS = listOf(
  { ...DEVICE_REQUEST, otherKeys: "any" },
  { kinds: ["string", "list"], choices: ["all"], long: (node) => (node.text ? node.with([{ count: "all" }]) : node) },
);

const ROLLOUT = struct({
  parallelism: kept(COUNT),
  delay: DURATION,
  failure_action: TEXT,
  monitor: DURATION,
  max_failure_ratio: FLOAT,
  order: oneOf("start-first", "stop-first"),
});

const DISCRETE_RESOURCE = struct(
  { kind: kept(TEXT), value: kept(TRUNCATED) },
  { complete: (node) => node.withDefaults({ kind: "", value: 0n }) },
);

const RESERVATIONS = struct({
  cpus: FLOAT,
  memory: MEMORY,
  devices: listOf({ ...DEVICE_REQUEST, required: ["capabilities"] }),
  generic_resources: listOf(struct({ discrete_resource_spec: DISCRETE_RESOURCE })),
});

export const DEPLOY = struct(
  {
    mode: TEXT,
    replicas: kept(INTEGER),
    labels: MERGED_PAIRS,
    update_config: ROLLOUT,
    rollback_config: ROLLOUT,
    resources: struct(
      { limits: struct({ cpus: FLOAT, memory: MEMORY, pids: INTEGER }), reservations: RESERVATIONS },
      ALWAYS_IN_JSON,
    ),
    restart_policy: struct({
      condition: TEXT,
      delay: kept(DURATION),
      max_attempts: kept(COUNT),
      window: kept(DURATION),
    }),
    placement: struct(
      { constraints: TEXTS, preferences: listOf(struct({ spread: TEXT })), max_replicas_per_node: COUNT },
      ALWAYS_IN_JSON,
    ),
    endpoint_mode: TEXT,
  },
  { kinds: ["mapping", "null"] },
);

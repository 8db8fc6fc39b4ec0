// A service's mounts, devices and files.
import { longDevice, longMount, targetOf } from "../syntax/mounts.ts";
import { bindSource, localPath, watchedPath } from "../syntax/paths.ts";
import { asList, FILE_REFERENCE, fileTarget, HOOK, PAIRS, TEXT_OR_LIST } from "./collections.ts";
import { BOOLEAN, BYTES, between, INTEGER, OPT_OUT, oneOf, TEXT, TRUNCATED } from "./scalars.ts";
import { type Format, listOf, type Shape, struct } from "./shape.ts";

const LOCAL_PATH: Shape = { ...TEXT, resolve: localPath };

const MOUNT = struct(
  {
    type: oneOf("bind", "volume", "tmpfs", "cluster", "npipe", "image"),
    source: TEXT,
    target: TEXT,
    read_only: BOOLEAN,
    consistency: TEXT,
    bind: struct(
      {
        selinux: oneOf("z", "Z"),
        propagation: TEXT,
        create_host_path: OPT_OUT,
        recursive: oneOf("enabled", "disabled", "writable", "readonly"),
      },
      { complete: (node) => node.withDefaults({ create_host_path: true }) },
    ),
    volume: struct({ labels: PAIRS, nocopy: BOOLEAN, subpath: TEXT }),
    tmpfs: struct({ size: between(0, Infinity, BYTES), mode: between(0, Infinity, TRUNCATED) }),
    image: struct({ subpath: TEXT }),
  },
  { kinds: ["string", "mapping"], required: ["type"], long: longMount, resolve: bindSource },
);

export const VOLUMES = listOf(MOUNT, { identity: (item) => targetOf(longMount(item)) });

export const DEVICES = listOf(
  struct(
    { source: TEXT, target: TEXT, permissions: TEXT },
    { kinds: ["string", "mapping"], required: ["source"], long: longDevice },
  ),
  { identity: (item) => item.text?.split(":", 2).at(-1) ?? targetOf(item) },
);

export const CONFIGS = listOf(FILE_REFERENCE, { identity: (item) => fileTarget(item, "") });

export const SECRETS = listOf(
  { ...FILE_REFERENCE, complete: (node) => node.withDefaults({ target: fileTarget(node, "/run/secrets") }) },
  { identity: (item) => fileTarget(item, "/run/secrets") },
);

const ENV_FILE = struct(
  { path: LOCAL_PATH, required: OPT_OUT, format: TEXT },
  {
    kinds: ["string", "mapping"],
    required: ["path"],
    otherKeys: "none",
    long: (node) => (node.kind === "string" ? node.with({ path: node }) : node).withDefaults({ required: true }),
  },
);

const ONE_OR_MORE = { kinds: ["string", "list"], merge: "as-list", long: asList } as const;
export const ENV_FILES = listOf(ENV_FILE, {
  ...ONE_OR_MORE,
  identity: (item) => (item.get("path") ?? item).fingerprint(),
});
export const LABEL_FILES = listOf(LOCAL_PATH, ONE_OR_MORE);

/** JSON has these keys with a capital, and also when they are empty. */
function deviceSettings(key: string, shape: Shape): Shape {
  function encode(setting: Record<string, unknown>, format: Format): unknown {
    const name = (word: string) => (format === "json" ? word.replace(/^./, (letter) => letter.toUpperCase()) : word);
    return new Map([
      [name("path"), setting.path ?? ""],
      [name(key), shape.encode?.((setting[key] ?? 0) as never, format)],
    ]);
  }
  return listOf(struct({ path: TEXT, [key]: shape }, { otherKeys: "none", encode }));
}

const THROTTLES = deviceSettings("rate", BYTES);

export const BLKIO = struct(
  {
    weight: between(0, Infinity, INTEGER),
    weight_device: deviceSettings("weight", between(0, Infinity, INTEGER)),
    device_read_bps: THROTTLES,
    device_read_iops: THROTTLES,
    device_write_bps: THROTTLES,
    device_write_iops: THROTTLES,
  },
  { otherKeys: "none" },
);

const PATTERNS: Shape = { ...TEXT_OR_LIST, long: asList };

const WATCH_RULE = struct(
  {
    path: { ...TEXT, pattern: [/./, "a path"], resolve: watchedPath },
    action: oneOf("rebuild", "sync", "restart", "sync+restart", "sync+exec"),
    target: TEXT,
    exec: { ...HOOK, jsonDefault: { command: null } },
    include: PATTERNS,
    ignore: PATTERNS,
    initial_sync: { ...BOOLEAN, kinds: ["boolean"] },
  },
  { required: ["path", "action"] },
);

export const DEVELOP = struct({ watch: listOf(WATCH_RULE) }, { kinds: ["mapping", "null"] });

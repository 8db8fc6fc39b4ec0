// The lists and mappings that several keys have in common.
import { splitPair } from "../../../base/values.ts";
import { splitCommand } from "../syntax/command.ts";
import type { Node } from "../yaml/node.ts";
import { ANY_AS_TEXT, BOOLEAN, FILE_MODE, INTEGER, integerOf, TEXT, TEXT_OR_NUMBER, textOf } from "./scalars.ts";
import { type Format, listOf, mapOf, type Shape, struct } from "./shape.ts";

export const NAME = /^[a-zA-Z0-9._-]+$/;

export function asList(node: Node): Node {
  return node.kind === "string" ? node.with([node]) : node;
}

/** [a, b] as {a: VALUE, b: VALUE}. */
export function namesAsKeys(node: Node, value: unknown = null): Node {
  if (node.kind !== "list") return node;
  const unnamed = node.items.find((item) => item.text === undefined);
  if (unnamed) throw unnamed.error("must be a name");
  return node.with(new Map(node.items.map((item) => [item.text, item.with(value)])));
}

/** [A=1, B] as {A: 1, B: null}. */
export function pairsAsKeys(node: Node): Node {
  if (node.kind !== "list") return node;
  const pairs = node.items.map((item) => [item, ...splitPair(textOf(item))] as const);
  return node.with(new Map(pairs.map(([item, key, value = null]) => [key, item.with(value)])));
}

export function nameInPair(item: Node): string {
  if (item.text !== undefined) return splitPair(item.text)[0];
  throw item.error(
    "must be text",
    item.kind === "mapping" ? 'Write NAME=VALUE, or quote a text with ": " in it.' : "Put it in quotes.",
  );
}

function decodePairs(node: Node, missing: "" | null): Record<string, string | null> {
  return Object.fromEntries(
    pairsAsKeys(node).entries.map(([key, item]) => [key, item.value === null ? missing : textOf(item)]),
  );
}

export const TEXTS = listOf(TEXT);
export const TEXT_SET = listOf(TEXT, { unique: true });
/** A name that is given twice counts once. */
export const NAMES = listOf(TEXT, { identity: nameInPair });
export const TEXT_OR_LIST: Shape = {
  ...TEXT_SET,
  kinds: ["string", "list"],
  decode: (node) => asList(node).items.map(textOf),
};
export const OPTIONS = mapOf({ ...TEXT_OR_NUMBER, decode: textOf });

/** A mapping, or a list of NAME=VALUE. */
export const PAIRS: Shape = {
  kinds: ["mapping", "list"],
  values: { ...ANY_AS_TEXT, kinds: [...ANY_AS_TEXT.kinds, "null"] },
  keys: /./,
  items: TEXT,
  unique: true,
  decode: (node) => decodePairs(node, ""),
};
export const MERGED_PAIRS: Shape = { ...PAIRS, merge: "as-list", identity: nameInPair };

export const VARIABLES: Shape = {
  ...MERGED_PAIRS,
  decode(node) {
    const spaced = node.items.find((item) => /\s$/.test(nameInPair(item)));
    if (spaced) throw spaced.error(`the name "${nameInPair(spaced)}" ends with a space`, "Write NAME=VALUE.");
    return decodePairs(node, null);
  },
};

export const COMMAND: Shape = {
  kinds: ["string", "list", "null"],
  items: TEXT,
  merge: "replace",
  decode: (node) =>
    node.kind === "string" ? splitCommand(node) : node.value === null ? undefined : node.items.map(textOf),
  keepsEmpty: true,
  jsonDefault: null,
};

export const HOOK_FIELDS = {
  user: TEXT,
  privileged: BOOLEAN,
  working_dir: TEXT,
  environment: { ...VARIABLES, identity: undefined },
};
export const HOOK = struct({ command: COMMAND, ...HOOK_FIELDS }, { required: ["command"] });

function decodeHosts(node: Node): Record<string, string[]> {
  const listed = node.items.map((item) => {
    const [, host, addresses] = (/^([^=]*)=(.*)$/s.exec(textOf(item)) ??
      /^([^:]*):(.*)$/s.exec(textOf(item)) ??
      []) as string[];
    if (addresses === undefined) throw item.error(`the host "${item.value}" has no address`, "Write HOST=ADDRESS.");
    return [host ?? "", item.with(addresses.split(","))] as const;
  });
  const hosts: Record<string, string[]> = Object.create(null);
  for (const [host, addresses] of [...listed, ...node.entries]) {
    if (!/^[^:=]+$/.test(host)) throw addresses.error(`invalid host name "${host}"`, "Write HOST=ADDRESS.");
    const bare = asList(addresses).items.map((address) => textOf(address).replace(/^\[(.+)\]$/, "$1"));
    hosts[host] = [...(hosts[host] ?? []), ...bare];
  }
  return hosts;
}

export const EXTRA_HOSTS: Shape = {
  ...PAIRS,
  values: { ...TEXTS, kinds: ["string", "list"] },
  merge: "as-list",
  decode: decodeHosts,
  encode: (hosts: Record<string, string[]>) =>
    Object.entries(hosts)
      .flatMap(([host, addresses]) => addresses.map((address) => `${host}=${address}`))
      .sort(),
};

function encodeUlimit({ single, soft = 0, hard = 0 }: Record<string, number>, format: Format): unknown {
  const limits = Object.entries({ soft: BigInt(soft), hard: BigInt(hard) });
  return single ? BigInt(single) : new Map(limits.filter(([, limit]) => limit || format === "yaml"));
}

export const ULIMITS = mapOf(
  struct(
    { soft: INTEGER, hard: INTEGER },
    {
      kinds: ["integer", "string", "mapping"],
      required: ["soft", "hard"],
      merge: "replace",
      decode(node) {
        const [soft, hard] = [node.get("soft"), node.get("hard")];
        return soft && hard ? { soft: integerOf(soft), hard: integerOf(hard) } : { single: integerOf(node) };
      },
      encode: encodeUlimit,
    },
  ),
);

/** A service's use of a secret or a config. */
export const FILE_REFERENCE = struct(
  { source: TEXT, target: TEXT, uid: TEXT, gid: TEXT, mode: FILE_MODE },
  { kinds: ["string", "mapping"], long: (node) => (node.kind === "string" ? node.with({ source: node }) : node) },
);

export function fileTarget(node: Node, directory: string): string {
  return node.get("target")?.text ?? `${directory}/${node.text ?? node.get("source")?.text}`;
}

import { contextPath, enginePath } from "../syntax/paths.ts";
import type { Node } from "../yaml/node.ts";
import {
  EXTRA_HOSTS,
  FILE_REFERENCE,
  MERGED_PAIRS,
  NAMES,
  PAIRS,
  pairsAsKeys,
  TEXT_OR_LIST,
  TEXTS,
  ULIMITS,
  VARIABLES,
} from "./collections.ts";
import { BOOLEAN, BYTES, TEXT, textOf } from "./scalars.ts";
import { listOf, type Shape, struct } from "./shape.ts";

/** A list of NAME=VALUE as a mapping. Only `bare` may stand without a value. */
function longPairs(node: Node, form: string, bare?: string): Node {
  const lone = node.items.find(({ text }) => text !== bare && !text?.includes("="));
  if (lone) throw lone.error(`"${lone.value}" has no value`, `Write ${form}.`);
  return pairsAsKeys(node);
}

const SWITCH_OR_TEXT: Shape = { kinds: ["string", "boolean"], long: (node) => node.with(textOf(node)), decode: textOf };

const SSH: Shape = {
  ...PAIRS,
  values: { kinds: ["string", "null"], resolve: enginePath },
  long: (node) => longPairs(node, 'ID=PATH, or "default"', "default"),
  decode: (node) => node.entries.map(([id, path]) => ({ id, path: path.text })),
  encode: (keys: { id: string; path?: string }[]) => keys.map(({ id, path }) => (path ? `${id}: ${path}` : id)),
};

export const BUILD = struct(
  {
    context: { ...TEXT, resolve: contextPath },
    dockerfile: TEXT,
    dockerfile_inline: TEXT,
    entitlements: TEXTS,
    args: VARIABLES,
    provenance: SWITCH_OR_TEXT,
    sbom: SWITCH_OR_TEXT,
    ssh: SSH,
    labels: MERGED_PAIRS,
    cache_from: TEXTS,
    cache_to: TEXTS,
    no_cache: BOOLEAN,
    no_cache_filter: TEXT_OR_LIST,
    additional_contexts: {
      ...MERGED_PAIRS,
      values: { ...TEXT, resolve: contextPath },
      long: (node) => longPairs(node, "NAME=CONTEXT"),
    },
    pull: BOOLEAN,
    extra_hosts: EXTRA_HOSTS,
    isolation: TEXT,
    network: TEXT,
    target: TEXT,
    secrets: listOf(FILE_REFERENCE),
    shm_size: BYTES,
    tags: NAMES,
    ulimits: ULIMITS,
    platforms: TEXTS,
    privileged: BOOLEAN,
  },
  {
    kinds: ["string", "mapping"],
    merge: "as-long",
    long: (node) => (node.kind === "string" ? node.with({ context: node }) : node),
    complete: (node) => node.withDefaults({ context: "." }),
  },
);

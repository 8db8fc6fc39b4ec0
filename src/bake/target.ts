// The attributes of a target: what each takes, and how a later value changes an earlier one.
import {
  ATTESTATION,
  CACHE,
  distinctEntries,
  type Entry,
  type EntryKind,
  OUTPUT,
  POLICY,
  readEntries,
  SECRET,
  SSH,
} from "./entries.ts";
import { toBoolean, toList, toObject, toText, toTexts, type Value } from "./hcl/values.ts";

export type Pairs = Record<string, string>;

export interface Attribute<T> {
  form: "single" | "list" | "pairs";
  read(value: Value): T;
  /** By default the later value replaces the earlier one. */
  merge?(earlier: T, later: T): T;
  /** Drops what is empty or repeated. */
  tidy?(value: T): T;
  entries?: EntryKind;
}

const TEXT: Attribute<string> = { form: "single", read: toText };
const SWITCH: Attribute<boolean> = { form: "single", read: toBoolean };
const TEXTS: Attribute<string[]> = {
  form: "list",
  read: toTexts,
  tidy: (texts) => [...new Set(texts)].filter(Boolean),
};

/** A null value sets nothing, which leaves an ARG its default. */
const PAIRS: Attribute<Pairs> = {
  form: "pairs",
  read: (value) =>
    Object.fromEntries([...toObject(value)].flatMap(([key, item]) => (item === null ? [] : [[key, toText(item)]]))),
  merge: (earlier, later) => ({ ...earlier, ...later }),
};

function listOf(entries: EntryKind): Attribute<Entry[]> {
  return {
    form: "list",
    entries,
    read: (value) => readEntries(entries, toList(value)),
    tidy: (list) => distinctEntries(entries, list),
  };
}

function appending<T>(attribute: Attribute<T[]>): Attribute<T[]> {
  return { ...attribute, merge: (earlier, later) => [...earlier, ...later] };
}

/** In the order of `--print`. */
const TABLE = {
  description: { ...TEXT, merge: (earlier: string, later: string) => later || earlier },
  inherits: appending(TEXTS),
  annotations: appending(TEXTS),
  attest: appending(listOf(ATTESTATION)),
  context: TEXT,
  contexts: PAIRS,
  dockerfile: TEXT,
  "dockerfile-inline": TEXT,
  args: PAIRS,
  labels: PAIRS,
  tags: TEXTS,
  "cache-from": appending(listOf(CACHE)),
  "cache-to": listOf(CACHE),
  target: TEXT,
  secret: appending(listOf(SECRET)),
  ssh: appending(listOf(SSH)),
  platforms: TEXTS,
  output: listOf(OUTPUT),
  pull: SWITCH,
  "no-cache": SWITCH,
  network: TEXT,
  "no-cache-filter": appending(TEXTS),
  "shm-size": TEXT,
  ulimits: appending(TEXTS),
  call: TEXT,
  entitlements: appending(TEXTS),
  "extra-hosts": PAIRS,
  policy: appending(listOf(POLICY)),
};

export type AttributeName = keyof typeof TABLE;
export type Target = { [Name in AttributeName]?: ReturnType<(typeof TABLE)[Name]["read"]> };

export const ATTRIBUTES = new Map(Object.entries(TABLE)) as ReadonlyMap<string, Attribute<unknown>>;

export interface Group {
  description?: string;
  targets: string[];
}

export interface Definitions {
  targets: Map<string, Target>;
  groups: Map<string, Group>;
}

/** A target with that one attribute. */
export function readAttribute(name: string, value: Value): Target {
  return value === null ? {} : { [name]: ATTRIBUTES.get(name)?.read(value) };
}

export function mergeTargets(...targets: Target[]): Target {
  const merged: Record<string, unknown> = {};
  for (const [name, later] of targets.flatMap((target) => Object.entries(target))) {
    const { merge, tidy } = ATTRIBUTES.get(name) ?? {};
    if (later === undefined) continue;
    const value = merge && name in merged ? merge(merged[name], later) : later;
    merged[name] = tidy ? tidy(value) : value;
  }
  return merged;
}

/** Compose's names may have dots. */
export function targetName(text: string): string {
  return text.replaceAll(".", "_");
}

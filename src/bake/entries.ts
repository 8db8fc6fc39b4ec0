// The items of output, cache-from and the like. Each is written as the value of the flag of `build`, or as an object.
import { joinCsv, splitCsv } from "../base/csv.ts";
import { truthOf } from "../base/units.ts";
import { splitPair } from "../base/values.ts";
import { refuse, toText, type Value } from "./hcl/values.ts";

export type Entry = Record<string, string>;

export interface EntryKind {
  parse(text: string): Entry[];
  /** Checks the keys, and gives them their usual names. */
  complete?(entry: Entry): Entry;
  /** Of entries with the same identity the last one counts. By default only equal ones are the same. */
  identity?(entry: Entry): string | undefined;
  /** As `--print` shows it. A Map keeps its order. */
  print?(entry: Entry): unknown;
}

function fieldsOf(text: string): string[] {
  return splitCsv(text) ?? refuse(`"${text}" has a quote in the middle of a field`);
}

function parsePairs(text: string, spell = (key: string): string => key.toLowerCase()): Entry[] {
  const pairs = fieldsOf(text).map((field) => {
    const [key, value = refuse(`"${field}" is not KEY=VALUE`)] = splitPair(field);
    return [spell(key.trim()), value];
  });
  return [Object.fromEntries(pairs)];
}

function withType(entry: Entry): Entry {
  return entry.type ? entry : refuse(`"${formatEntry(entry)}" has no type`);
}

export function formatEntry(entry: Entry): string {
  return joinCsv(Object.entries(entry).map((pair) => pair.join("=")));
}

export function switchOf(text: string): boolean {
  return truthOf(text) ?? refuse(`"${text}" is neither true nor false`);
}

export const CACHE: EntryKind = {
  parse: (text) => (text.includes("=") ? parsePairs(text) : fieldsOf(text).map((ref) => ({ type: "registry", ref }))),
  complete: withType,
};

export const OUTPUT: EntryKind = {
  parse(text) {
    if (text === "-") return [{ type: "tar", dest: text }];
    return text.startsWith("type=") || fieldsOf(text)[0] !== text ? parsePairs(text) : [{ type: "local", dest: text }];
  },
  complete: ({ dest, ...entry }) => withType(dest ? { ...entry, dest } : entry),
};

export const ATTESTATION: EntryKind = {
  // Other keys become variables of the scanner, so their case counts.
  parse: (text) => parsePairs(text, (key) => (/^(type|disabled)$/i.test(key) ? key.toLowerCase() : key)),
  complete: ({ disabled = "false", ...entry }) => withType(switchOf(disabled) ? { ...entry, disabled: "true" } : entry),
  identity: ({ type }) => type,
  print: (entry) => (entry.disabled ? { ...entry, disabled: true } : entry),
};

export const SECRET: EntryKind = {
  parse: (text) =>
    parsePairs(text).map(({ source, src = source ?? "", type, ...entry }) =>
      type === "env" ? { ...entry, env: entry.env ?? src } : { ...entry, src },
    ),
  complete({ id, src, env, type: _, ...rest }) {
    for (const key of Object.keys(rest)) refuse(`a secret has id, src and env, but no "${key}"`);
    return { id: id || refuse("a secret needs an id"), ...(src && { src }), ...(env && { env }) };
  },
  identity: ({ id }) => id,
  print: (entry) => new Map(Object.entries(entry)),
};

export const SSH: EntryKind = {
  parse(text) {
    const [id, paths = ""] = splitPair(text);
    return [{ id, paths }];
  },
  identity: ({ id }) => id,
  print: ({ id, paths }) => (paths ? { id, paths: paths.split(",") } : { id }),
};

export const POLICY: EntryKind = {
  parse: parsePairs,
  print: ({ filename, reset = "0", disabled = "0", strict, "log-level": level }) =>
    new Map<string, unknown>([
      [
        "Files",
        filename
          ? [
              new Map([
                ["Filename", filename],
                ["Data", null],
              ]),
            ]
          : null,
      ],
      ["Reset", switchOf(reset)],
      ["Disabled", switchOf(disabled)],
      ["Strict", strict ? switchOf(strict) : null],
      ["LogLevel", level ?? null],
    ]),
};

/** An empty item is none, so that a condition can leave one out. */
export function readEntries(kind: EntryKind, items: Value[]): Entry[] {
  const entries = items.flatMap((item): Entry[] => {
    if (!(item instanceof Map)) return item === null || item === "" ? [] : kind.parse(toText(item));
    const fields = [...item].filter(([, value]) => value !== null);
    const textOf = (value: Value) => [value].flat().map(toText).join();
    return fields.length > 0 ? [Object.fromEntries(fields.map(([key, value]) => [key, textOf(value)]))] : [];
  });
  return entries.map((entry) => kind.complete?.(entry) ?? entry);
}

export function distinctEntries(kind: EntryKind, entries: Entry[]): Entry[] {
  const identity = kind.identity ?? ((entry) => JSON.stringify(Object.entries(entry).sort()));
  return [...new Map(entries.map((entry) => [identity(entry), entry])).values()];
}

// RUN --mount=type=...
import { posix } from "node:path";
import { parseSize } from "../../base/units.ts";
import { type FileOwnership, MAIN_CONTEXT, type RunMount } from "../operations.ts";
import { misspelling, mistake, shown } from "../syntax/location.ts";
import { csvFields } from "../syntax/words.ts";
import type { Draft } from "./draft.ts";
import { booleanOf, oneOf } from "./flags.ts";

const ALIASES = new Map([
  ["dst", "target"],
  ["destination", "target"],
  ["src", "source"],
  ["readonly", "ro"],
  ["readwrite", "rw"],
]);
const SWITCHES = ["ro", "rw", "required"];
/** Any type takes these, as in BuildKit, even where they mean nothing. */
const COMMON_KEYS = ["type", "target", "ro", "rw", "id"];
const KEYS = {
  bind: ["source", "from"],
  cache: ["sharing", "source", "from", "mode", "uid", "gid"],
  tmpfs: ["size"],
  secret: ["source", "env", "required", "mode", "uid", "gid"],
  ssh: ["required", "mode", "uid", "gid"],
};

type Fields = Partial<Record<string, string>>;

function readFields(text: string): Fields {
  const fields = csvFields(text).map(([name, value]) => [ALIASES.get(name) ?? name, value] as const);
  const known = [...new Set([...COMMON_KEYS, ...Object.values(KEYS).flat()])];
  for (const [name, value] of fields) {
    const field = value === undefined ? name : `${name}=${value}`;
    if (!known.includes(name)) throw misspelling(`unexpected key '${shown(name)}' in '${shown(field)}'`, name, known);
    if (value === undefined && !SWITCHES.includes(name))
      throw mistake(`invalid field '${name}' must be a key=value pair`);
  }
  return Object.fromEntries(fields.map(([name, value]) => [name, value ?? "true"]));
}

function ownershipOf(fields: Fields, usualMode: number): FileOwnership {
  const number = (name: string, digits: RegExp, radix: number): number | undefined => {
    const text = fields[name];
    if (text !== undefined && !digits.test(text)) throw mistake(`invalid value ${shown(text)} for ${name}`);
    return text === undefined ? undefined : Number.parseInt(text, radix);
  };
  const id = (name: string): number => number(name, /^\d{1,9}$/, 10) ?? 0;
  return { uid: id("uid"), gid: id("gid"), mode: number("mode", /^0*[0-7]{1,4}$/, 8) ?? usualMode };
}

function isWritable({ ro, rw }: Fields, usually: boolean): boolean {
  if (rw !== undefined) return booleanOf("rw", rw);
  return ro === undefined ? usually : !booleanOf("ro", ro);
}

function mountOf(fields: Fields, draft: Draft, sshIndex: number): RunMount {
  const type = oneOf("mount type", fields.type ?? "bind", ["bind", "cache", "tmpfs", "secret", "ssh"]);
  const stray = Object.keys(fields).find((name) => ![...COMMON_KEYS, ...KEYS[type]].includes(name));
  if (stray) throw mistake(`unexpected key '${stray}' for mount type '${type}'`);
  const hasOwnDefault = type === "secret" || type === "ssh";
  const target = fields.target || !hasOwnDefault ? draft.absolute(fields.target ?? "") : "";
  if (target === "/") throw mistake('invalid mount target "/"', "Give another target=PATH, or a WORKDIR before it.");
  const required = booleanOf("required", fields.required ?? "false");
  const source = posix.resolve("/", fields.source ?? "");
  switch (type) {
    case "bind":
      return { type, target, source, from: fields.from ?? MAIN_CONTEXT, writable: isWritable(fields, false) };
    case "tmpfs":
      return { type, target, size: fields.size ? parseSize(fields.size, "--mount") : undefined };
    case "cache": {
      const sharing = oneOf("sharing value", fields.sharing ?? "shared", ["shared", "private", "locked"]);
      const id = [draft.args.given("BUILDKIT_CACHE_MOUNT_NS"), fields.id || target].filter(Boolean).join("/");
      const place = { id, from: fields.from || undefined, source };
      return { type, target, sharing, writable: isWritable(fields, true), ...place, ...ownershipOf(fields, 0o755) };
    }
    case "secret": {
      const id = fields.source || fields.id || posix.basename(target);
      if (!id) throw mistake("invalid secret mount. one of source, target required", "Give it an id.");
      const file = target || (fields.env ? "" : `/run/secrets/${posix.basename(id)}`);
      return { type, id, target: file, env: fields.env, required, ...ownershipOf(fields, 0o400) };
    }
    case "ssh": {
      const socket = target || `/run/buildkit/ssh_agent.${sshIndex}`;
      return { type, id: fields.id || "default", target: socket, required, ...ownershipOf(fields, 0o600) };
    }
  }
}

export function parseMounts(texts: string[]): (draft: Draft) => RunMount[] {
  const written = texts.map(readFields);
  return (draft) => {
    const mounts: RunMount[] = [];
    for (const fields of written) {
      const expanded = Object.entries(fields).map(([name, value = ""]) => [name, draft.expand(value)]);
      if (fields.from && !draft.expand(fields.from))
        throw mistake("'from' doesn't support variable expansion, define alias stage instead");
      mounts.push(mountOf(Object.fromEntries(expanded), draft, mounts.filter(({ type }) => type === "ssh").length));
    }
    return mounts;
  };
}

// The files of variables: `.env`, `env_file` and `label_file`.
import { splitPair } from "../../../base/values.ts";
import { errorAt } from "../yaml/node.ts";
import { type Lookup, substitute } from "./template.ts";

const BLANKS_AND_COMMENTS = /(?:\s|#[^\n]*)*/y;
const NAME = /(?:export[^\S\n]+)?([\p{L}\p{N}_.[\]\t -]*)(.?)/suy;
const VALUE = /[^\S\n]*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\n]*))/sy;
const ESCAPES: Record<string, string> = { a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v", $: "$$" };

function withoutEscapes(text: string): string {
  return text.replace(/\\(?:([abfnrtv$"\\])|0([0-3][0-7]{2}))/g, (_all, letter, octal) =>
    octal ? String.fromCharCode(Number.parseInt(octal, 8)) : (ESCAPES[letter] ?? letter),
  );
}

/** Adds to `variables`. A value may name those, but `lookup` is asked first. */
export function parseEnvFile(text: string, file: string, variables: Map<string, string>, lookup: Lookup): void {
  let [at, line] = [0, 1];
  function take(pattern: RegExp): (string | undefined)[] {
    pattern.lastIndex = at;
    const [all = "", ...groups] = pattern.exec(text) ?? [];
    at += all.length;
    line += all.split("\n").length - 1;
    return groups;
  }

  for (take(BLANKS_AND_COMMENTS); at < text.length; take(BLANKS_AND_COMMENTS)) {
    const origin = { file, line, key: "" };
    const [written = "", separator = ""] = take(NAME);
    const key = written.trimEnd();
    const hint = "Write NAME=VALUE, or start the line with #.";
    if (!"=:\n".includes(separator))
      throw errorAt(origin, `unexpected character "${separator}" in a variable's name`, hint);
    if (key.includes(" ")) throw errorAt(origin, `the name "${key}" contains a space`, hint);
    if (separator.trim() === "") {
      const inherited = lookup(key);
      if (inherited !== undefined) variables.set(key, inherited);
      continue;
    }
    const [double, single, bare = ""] = take(VALUE);
    if (/^["']/.test(bare)) throw errorAt({ ...origin, key }, "unterminated quoted value", `Close it with ${bare[0]}.`);
    const template = double === undefined ? (bare.split(" #", 1)[0] ?? "").trimEnd() : withoutEscapes(double);
    const expand = () => substitute(template, (name) => lookup(name) ?? variables.get(name), { ...origin, key });
    variables.set(key, single?.replace(/\\(.)/gs, (all, next) => (next === "'" ? next : all)) ?? expand());
  }
}

/** `format: raw` has the rules of `run --env-file`: no quotes and no variables. */
export function parseRawEnvFile(text: string, file: string, variables: Map<string, string>, lookup: Lookup): void {
  for (const [index, line] of text.split("\n").entries()) {
    if (/^\s*(?:#|$)/.test(line)) continue;
    const [key, value = lookup(key)] = splitPair(line.trimStart());
    if (!/^\S+$/.test(key))
      throw errorAt({ file, line: index + 1, key: "" }, `invalid name "${key}"`, "Write NAME=VALUE.");
    if (value !== undefined) variables.set(key, value);
  }
}

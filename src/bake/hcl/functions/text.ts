import { homedir } from "node:os";
import { posix } from "node:path";
import { cleanPath } from "../../../compose/model/syntax/mounts.ts";
import { toInteger, toText, toTexts } from "../values.ts";
import { type Functions, fixed, variadic } from "./define.ts";

function charactersOf(text: string): string[] {
  return [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);
}

function trim(text: string, cutset: string): string {
  const characters = [...text];
  const isKept = (character: string) => !cutset.includes(character);
  return characters.slice(Math.max(0, characters.findIndex(isKept)), characters.findLastIndex(isKept) + 1).join("");
}

/** A negative offset counts from the end, and a negative length reaches to it. */
function substring(text: string, offset: number, length: number): string {
  return charactersOf(text)
    .slice(offset)
    .slice(0, length < 0 ? undefined : length)
    .join("");
}

const split = (separator: string, text: string): string[] => (separator ? text.split(separator) : [...text]);

export const TEXT_FUNCTIONS: Functions = {
  basename: fixed([toText], (path) => posix.basename(path) || (path ? "/" : ".")),
  chomp: fixed([toText], (text) => text.replace(/[\r\n]+$/, "")),
  dirname: fixed([toText], (path) => cleanPath(path.slice(0, path.lastIndexOf("/") + 1))),
  homedir: fixed([], homedir),
  indent: fixed([toInteger, toText], (width, text) => text.replaceAll("\n", `\n${" ".repeat(width)}`)),
  join: variadic([toText, toTexts], (rest, separator, first) => [...first, ...rest.flatMap(toTexts)].join(separator)),
  lower: fixed([toText], (text) => text.toLowerCase()),
  replace: fixed([toText, toText, toText], (text, old, replacement) => text.replaceAll(old, () => replacement)),
  reverse: fixed([toText], (text) => charactersOf(text).reverse().join("")),
  sanitize: fixed([toText], (text) => text.replace(/[^a-zA-Z0-9_-]/gu, "_")),
  split: fixed([toText, toText], split),
  strlen: fixed([toText], (text) => charactersOf(text).length),
  substr: fixed([toText, toInteger, toInteger], substring),
  title: fixed([toText], (text) => text.replace(/(?<![\p{L}\p{N}_])\p{L}/gu, (letter) => letter.toUpperCase())),
  trim: fixed([toText, toText], trim),
  trimprefix: fixed([toText, toText], (text, prefix) => (text.startsWith(prefix) ? text.slice(prefix.length) : text)),
  trimspace: fixed([toText], (text) => text.trim()),
  trimsuffix: fixed([toText, toText], (text, end) =>
    text.endsWith(end) ? text.slice(0, text.length - end.length) : text,
  ),
  upper: fixed([toText], (text) => text.toUpperCase()),
};

// What may stand where the cursor is, judged by the words before it.
import { hasCode } from "../../base/errors.ts";
import type { Flag, Flags } from "../cli/command.ts";
import { GLOBAL_FLAGS } from "../cli/global-flags.ts";
import { findCommand, namesIn } from "../cli/lookup.ts";
import { Splitter } from "../cli/parse.ts";
import { namesFor } from "./names.ts";

/** Stands for the word at the cursor, so that the real parser says what that word would be. */
const CURSOR = "\0";

function valuesOf(flag: Flag | undefined): readonly string[] {
  return flag?.choices ?? namesFor(flag?.value ?? "");
}

function flagCandidates(flags: Flags, word: string): string[] {
  const [, name] = /^--([^=]+)=/.exec(word) ?? [];
  if (name) return valuesOf(flags[name]).map((value) => `--${name}=${value}`);
  return [...Object.keys(flags), "help"].map((known) => `--${known}`);
}

function placeholderAt(usage: string, index: number): string {
  const placeholders = usage.split(" ");
  return placeholders[index] ?? (usage.includes("...") ? (placeholders.at(-1) ?? "") : "");
}

/** The candidates, or else the arguments before the cursor. */
function amongFlags(
  flags: Flags,
  before: string[],
  word: string,
  stops: boolean,
): { found?: readonly string[]; args: string[] } {
  const { options, args } = new Splitter("", flags, [...before, CURSOR], stops);
  if (args.at(-1) !== CURSOR) return { found: valuesOf(flags[options.at(-2)?.slice(2) ?? ""]), args };
  args.pop();
  return { found: word.startsWith("-") && !(stops && args.length > 0) ? flagCandidates(flags, word) : undefined, args };
}

async function everyCandidate(before: string[], word: string): Promise<readonly string[]> {
  const global = amongFlags(GLOBAL_FLAGS, before, word, true);
  if (global.found) return global.found;
  const { load, group, rest } = findCommand(global.args.slice(global.args[0] === "help" ? 1 : 0));
  if (!load) return namesIn(group);
  const { flags, usage, stopsAtArgument = false } = (await load()).command;
  const { found, args } = amongFlags(flags, rest, word, stopsAtArgument);
  return found ?? namesFor(placeholderAt(usage, args.length));
}

/** The last of `words` is the one at the cursor, which may be empty. */
export async function candidatesFor(words: string[]): Promise<string[]> {
  const word = words.at(-1) ?? "";
  try {
    return (await everyCandidate(words.slice(0, -1), word)).filter((candidate) => candidate.startsWith(word)).sort();
  } catch (error) {
    if (hasCode(error, "USAGE", "UNSUPPORTED")) return [];
    throw error;
  }
}

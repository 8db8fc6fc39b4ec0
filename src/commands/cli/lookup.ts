// Finds the command that some words name.
import { CubbyError } from "../../base/errors.ts";
import { programName } from "../../base/program-name.ts";
import { nearestSpelling } from "../../base/spelling.ts";
import { ABSENT_COMMANDS } from "../absent.ts";
import { GROUPS, topLevelCommands } from "../index.ts";
import type { CommandGroup, CommandLoader, Flags, FlagValues } from "./command.ts";
import { parseFlags, usageError } from "./parse.ts";

export interface Found {
  /** As the user named it, such as "image ls". */
  path: string;
  /** Missing where the words name only a group, or nothing. */
  load?: CommandLoader;
  group?: CommandGroup;
  groupFlags?: FlagValues<Flags>;
  rest: string[];
}

function own<T>(table: Record<string, T> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

export function isBuiltIn(word: string): boolean {
  return word === "help" || Object.hasOwn(GROUPS, word) || Object.hasOwn(topLevelCommands(), word);
}

export function namesIn(group: CommandGroup | undefined): string[] {
  return Object.keys(group ? { ...group.commands, ...group.groups } : { ...topLevelCommands(), ...GROUPS }).sort();
}

function unknownCommand(parent: string, word: string, group?: CommandGroup): CubbyError {
  if (word.startsWith("-")) return usageError(parent, `unknown flag: ${word}`);
  const path = `${parent} ${word}`.trim();
  const [reason, hint] = own(ABSENT_COMMANDS, path) ?? [];
  if (reason) return new CubbyError("UNSUPPORTED", `${path} is not available: ${reason}`, { hint });
  const near = nearestSpelling(word, namesIn(group));
  return usageError(parent, `unknown command: ${programName()} ${path}`, near && `'${near}'`, 1);
}

function findInGroup(path: string, group: CommandGroup, words: string[]): Found {
  const leading = group.flags && parseFlags(path, group.flags, words, true);
  const implied = Object.entries(group.flagCommands ?? {}).find(([flag]) => leading?.flags[flag]);
  const [name, ...rest] = implied ? [implied[1]] : (leading?.args ?? words);
  if (name === undefined || name === "--help" || name === "-h") return { path, group, rest };
  const inner = own(group.groups, name);
  if (inner) return findInGroup(`${path} ${name}`, inner, rest);
  const load = own(group.commands, own(group.aliases, name) ?? name);
  if (!load) throw unknownCommand(path, name, group);
  return { path: `${path} ${name}`, load, groupFlags: leading?.flags, rest: leading?.help ? ["--help"] : rest };
}

export function findCommand([word, ...rest]: string[]): Found {
  if (word === undefined) return { path: "", rest };
  const group = own(GROUPS, word);
  if (!group) {
    const load = own(topLevelCommands(), word);
    if (!load) throw unknownCommand("", word);
    return { path: word, load, rest };
  }
  return findInGroup(word, group, rest);
}

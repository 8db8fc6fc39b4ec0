// What `run` and `exec` share.
import { splitPair } from "../../base/values.ts";
import type { Mapping, Variables } from "../../compose/model/types.ts";
import type { Flags, FlagValues } from "../cli/command.ts";
import { isTerminal, STDOUT } from "../cli/output.ts";

const STDIN = 0;

export const COMMAND_FLAGS = {
  detach: { type: "boolean", short: "d", help: "Leave the command running in the background" },
  env: { type: "list", short: "e", value: "NAME[=VALUE]", help: "Set a variable" },
  user: { type: "string", short: "u", value: "USER[:GROUP]", help: "Run as this user" },
  workdir: { type: "string", short: "w", value: "DIRECTORY", help: "Start in this directory" },
  "no-tty": { type: "boolean", short: "T", aliases: ["no-TTY"], help: "Give it no terminal, even if you are at one" },
  tty: { type: "boolean", short: "t", help: "Give it a terminal if you are at one; true by default" },
  interactive: { type: "boolean", short: "i", help: "Attach stdin; true by default" },
} as const satisfies Flags;

export function streamsOf(flags: FlagValues<typeof COMMAND_FLAGS>): { stdin: boolean; tty: boolean } {
  const stdin = flags.interactive ?? true;
  const isAtTerminal = isTerminal(STDOUT) && (!stdin || isTerminal(STDIN));
  return { stdin, tty: flags["no-tty"] === undefined ? flags.tty !== false && isAtTerminal : !flags["no-tty"] };
}

/** A bare name takes the project's variable. */
export function variablesOf(texts: string[], environment: Mapping): Variables {
  return Object.fromEntries(texts.map(splitPair).map(([name, value]) => [name, value ?? environment[name] ?? null]));
}

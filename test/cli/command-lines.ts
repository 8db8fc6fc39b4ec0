import { GLOBAL_FLAGS } from "../../src/commands/cli/global-flags.ts";
import { findCommand } from "../../src/commands/cli/lookup.ts";
import { parseFlags, parseInvocation } from "../../src/commands/cli/parse.ts";

/** Parses what follows "cubby" on a line of shell, without running it, and gives the command. */
export async function parseCommandLine(line) {
  const typed = line.match(/(?:'[^']*'|"[^"]*"|\S)+/g);
  const end = typed.findIndex((word) => /^([<>|#]|&&)/.test(word));
  const words = typed.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/^(['"])(.*)\1$/, "$2"));
  const { path, load, rest } = findCommand(parseFlags("", GLOBAL_FLAGS, words, true).args);
  const { command } = await load();
  parseInvocation(path, command, rest);
  return command;
}

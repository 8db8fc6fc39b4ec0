// From the words of a command line to one command, and from its outcome to an exit status.
import { onDiagnostic } from "../../sys/diagnostics.ts";
import { CubbyError } from "../../sys/errors.ts";
import { nearestSpelling } from "../../sys/spelling.ts";
import { VERSION } from "../../sys/version.ts";
import { GROUPS, topLevelCommands } from "../index.ts";
import type { CommandGroup, CommandLoader } from "./command.ts";
import { reportFailure } from "./failure.ts";
import { print, printable, tell } from "./output.ts";
import { parseInvocation } from "./parse.ts";
import { enterNamespace } from "./process-arguments.ts";

function isHelp(word: string | undefined): word is undefined {
  return word === undefined || word === "--help" || word === "-h";
}

function own<T>(table: Record<string, T> | undefined, key: string): T | undefined {
  return table && Object.hasOwn(table, key) ? table[key] : undefined;
}

function unknownCommand(parent: string, word: string, known: string[]): CubbyError {
  const near = nearestSpelling(word, known);
  const hint = `${near ? `Did you mean '${near}'? ` : ""}See '${parent} --help'.`;
  if (word.startsWith("-")) return new CubbyError("USAGE", `unknown flag: ${word}`, { hint, exitCode: 125 });
  return new CubbyError("USAGE", `unknown command: ${parent} ${word}`, { hint });
}

async function runCommand(path: string, load: CommandLoader, words: string[]): Promise<number> {
  const { command } = await load();
  try {
    const { flags, args, help } = parseInvocation(path, command, words);
    if (help) {
      print(await (await import("./help.ts")).commandHelp(path, command));
      return 0;
    }
    if (command.namespace) await enterNamespace(command.namespace);
    return (await command.run(flags, args)) ?? 0;
  } catch (error) {
    return reportFailure(error, command.failureStatus);
  }
}

async function runInGroup(name: string, group: CommandGroup, [word, ...rest]: string[]): Promise<number> {
  if (isHelp(word)) {
    print(await (await import("./help.ts")).groupHelp(name, group));
    return 0;
  }
  const load = own(group.commands, own(group.aliases, word) ?? word);
  if (!load) throw unknownCommand(`cubby ${name}`, word, Object.keys(group.commands));
  return runCommand(`${name} ${word}`, load, rest);
}

async function route([word, ...rest]: string[]): Promise<number> {
  if (word === "help") return route([...rest, "--help"]);
  if (isHelp(word)) {
    print(await (await import("./help.ts")).mainHelp());
    return 0;
  }
  if (word === "--version" || word === "-v") {
    print(`Cubby version ${VERSION}`);
    return 0;
  }
  const group = own(GROUPS, word);
  if (group) return runInGroup(word, group, rest);
  const commands = topLevelCommands();
  const load = own(commands, word);
  if (!load) throw unknownCommand("cubby", word, [...Object.keys(commands), ...Object.keys(GROUPS)]);
  return runCommand(word, load, rest);
}

export async function dispatch(words: string[]): Promise<number> {
  const debugging = words[0] === "--debug" || words[0] === "-D";
  onDiagnostic((level, message) => {
    if (level === "warning") tell(`WARNING: ${printable(message)}`);
    else if (debugging) tell(`debug: ${message}`);
  });
  process.on("uncaughtException", (error) => process.exit(reportFailure(error, 125)));
  return route(debugging ? words.slice(1) : words).catch(reportFailure);
}

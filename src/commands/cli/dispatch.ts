// From the words of a command line to one command, and from its outcome to an exit status.

import { withContext } from "../../base/context.ts";
import { onDiagnostic } from "../../base/diagnostics.ts";
import { isNamedDocker, isStartedAsCompose, withProgramName } from "../../base/program-name.ts";
import { DOCKER_VERSION, VERSION } from "../../base/version.ts";
import { hasRestarted } from "../../engine/namespace.ts";
import { exit } from "../../sys/exit.ts";
import type { Command } from "./command.ts";
import { warnOfConfig } from "./config-warnings.ts";
import { reportFailure } from "./failure.ts";
import { applyGlobalFlags, GLOBAL_FLAGS, type GlobalFlags, warnOfDaemonSettings } from "./global-flags.ts";
import { findCommand, isBuiltIn } from "./lookup.ts";
import { print, printable, tell } from "./output.ts";
import { parseFlags, parseInvocation } from "./parse.ts";
import { enterNamespace } from "./process-arguments.ts";

async function runCommand(path: string, command: Command, words: string[], groupFlags = {}): Promise<number> {
  try {
    const { flags, args, help } = parseInvocation(path, command, words);
    if (help) {
      print(await (await import("./help.ts")).commandHelp(path, command, "short"));
      return 0;
    }
    if (command.namespace) await enterNamespace(command.namespace);
    return (await withContext({}, (context) => command.run(flags, args, context, groupFlags))) ?? 0;
  } catch (error) {
    return reportFailure(error, command.failureStatus);
  }
}

function showDiagnostics({ debug, "log-level": least = "info" }: GlobalFlags): void {
  onDiagnostic((level, message) => {
    if (level === "debug") {
      if (debug || least === "debug") for (const line of message.split("\n")) tell(`debug: ${printable(line)}`);
    } else if (least !== "error" && least !== "fatal") tell(`WARNING: ${printable(withProgramName(message))}`);
  });
}

async function route(words: string[]): Promise<number> {
  const global = words[0]?.startsWith("-") ? parseFlags("", GLOBAL_FLAGS, words, true) : undefined;
  const flags = (global?.flags ?? {}) as GlobalFlags;
  const args = global?.args ?? words;
  showDiagnostics(flags);
  if (flags.version) {
    print(`Cubby version ${isNamedDocker() ? `${DOCKER_VERSION}, build ${VERSION}` : VERSION}`);
    return 0;
  }
  applyGlobalFlags(flags);
  const asksHelp = args[0] === "help";
  const named = asksHelp ? args.filter((word) => !/^(help$|-)/.test(word)) : args;
  if (named[0] && !isBuiltIn(named[0]))
    await (await import("../../engine/client/plugins.ts")).runPlugin(named[0], words);
  const { path, load, group, groupFlags, rest } = findCommand(named);
  const command = (await load?.())?.command;
  if (command && !asksHelp && !global?.help) {
    if (!hasRestarted()) {
      warnOfDaemonSettings(flags);
      await warnOfConfig(path, flags);
    }
    return runCommand(path, command, rest, groupFlags);
  }
  const { commandHelp, groupHelp, mainHelp } = await import("./help.ts");
  print(await (command ? commandHelp(path, command, "full") : group ? groupHelp(path, group) : mainHelp()));
  return 0;
}

export function dispatch(words: string[]): Promise<number> {
  process.on("uncaughtException", (error) => exit(reportFailure(error, 125)));
  return route(isStartedAsCompose() ? ["compose", ...words] : words).catch(reportFailure);
}

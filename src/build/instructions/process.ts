// How a container's process starts and stops: CMD, ENTRYPOINT, SHELL, USER, WORKDIR and STOPSIGNAL.
import { parseSignal } from "../../sys/signals.ts";
import { mistake } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords } from "../syntax/words.ts";
import type { Apply, Draft } from "./draft.ts";
import { argumentsOf, readFlags } from "./flags.ts";

function parseCommandLine(statement: Statement, set: (draft: Draft, argv: string[]) => void): Apply {
  readFlags(statement, {});
  const { keyword, rest } = statement;
  const json = jsonWords(rest);
  return (draft) => {
    const argv = json ?? draft.inShell(rest);
    set(draft, argv);
    return { history: `${keyword} [${argv.map((word) => JSON.stringify(word)).join(" ")}]` };
  };
}

export function parseCmd(statement: Statement): Apply {
  return parseCommandLine(statement, (draft, argv) => {
    draft.config.Cmd = argv.length > 0 ? argv : undefined;
    draft.config.ArgsEscaped = true;
    draft.hasOwnCommand = true;
  });
}

export function parseEntrypoint(statement: Statement): Apply {
  return parseCommandLine(statement, (draft, argv) => {
    draft.config.Entrypoint = argv.length > 0 ? argv : undefined;
    if (!draft.hasOwnCommand) draft.config.Cmd = undefined;
  });
}

export function parseShell(statement: Statement): Apply {
  const shell = jsonWords(argumentsOf(statement));
  if (!shell) throw mistake("SHELL requires the arguments to be in JSON form", 'Write SHELL ["/bin/bash", "-c"].');
  if (shell.length === 0) throw mistake("SHELL requires at least one argument");
  return ({ config }) => {
    config.Shell = shell;
    return { history: `SHELL [${shell.join(" ")}]` };
  };
}

export function parseUser(statement: Statement): Apply {
  const user = argumentsOf(statement);
  return (draft) => {
    draft.config.User = draft.expand(user);
    return { history: `USER ${draft.config.User}` };
  };
}

export function parseWorkdir(statement: Statement): Apply {
  const written = argumentsOf(statement);
  return (draft) => {
    const path = draft.absolute(draft.expand(written));
    draft.config.WorkingDir = path;
    const operation = path === "/" ? undefined : ({ kind: "mkdir", path, user: draft.config.User ?? "" } as const);
    return { history: `WORKDIR ${path}`, operation };
  };
}

export function parseStopSignal(statement: Statement): Apply {
  const written = argumentsOf(statement);
  return (draft) => {
    const signal = draft.expand(written);
    parseSignal(signal);
    draft.config.StopSignal = signal;
    return { history: `STOPSIGNAL ${signal}` };
  };
}

// ENV, ARG, LABEL and MAINTAINER.
import { mistake } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { namesAndValues, quotedWords } from "../syntax/words.ts";
import type { Apply, Draft } from "./draft.ts";
import { argumentsOf } from "./flags.ts";

function parsePairs(statement: Statement, set: (draft: Draft, pairs: [string, string][]) => void): Apply {
  const { keyword } = statement;
  const written = namesAndValues(keyword, argumentsOf(statement), statement.escape);
  return (draft) => {
    // Every pair sees the variables as they were before the instruction.
    const pairs = written.map(([name, value]): [string, string] => [draft.expand(name), draft.expand(value)]);
    if (pairs.some(([name]) => name === "")) throw mistake(`${keyword} names can not be blank`);
    set(draft, pairs);
    return { history: [keyword, ...pairs.map((pair) => pair.join("="))].join(" ") };
  };
}

export function parseEnv(statement: Statement): Apply {
  return parsePairs(statement, (draft, pairs) => {
    for (const [name, value] of pairs) draft.setEnv(name, value);
  });
}

export function parseLabel(statement: Statement): Apply {
  return parsePairs(statement, ({ config }, pairs) => {
    config.Labels = { ...config.Labels, ...Object.fromEntries(pairs) };
  });
}

export function parseArg(statement: Statement): Apply {
  const words = quotedWords(argumentsOf(statement), statement.escape);
  if (words.some((word) => word.startsWith("="))) throw mistake("ARG names can not be blank");
  return (draft) => {
    const declarations = words.map((word) => {
      const equals = word.indexOf("=");
      const name = draft.expand(equals < 0 ? word : word.slice(0, equals));
      const value = draft.args.valueFor(name, equals < 0 ? undefined : () => draft.expand(word.slice(equals + 1)));
      if (value === undefined) return name;
      draft.variables.set(name, value);
      draft.declared.set(name, value);
      return `${name}=${value}`;
    });
    return { history: `ARG ${declarations.join(" ")}` };
  };
}

export function parseMaintainer(statement: Statement): Apply {
  const author = argumentsOf(statement);
  return (draft) => {
    draft.author = author;
    return { history: `MAINTAINER ${author}` };
  };
}

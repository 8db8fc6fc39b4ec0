// The "--name=value" words after a keyword.
import { truthOf } from "../../base/units.ts";
import { checkLimit } from "../syntax/limits.ts";
import { misspelling, mistake, shown } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";

type FlagKinds = Record<string, "string" | "boolean" | "list">;

type Values<Kinds extends FlagKinds> = {
  [Name in keyof Kinds]?: { string: string; boolean: boolean; list: string[] }[Kinds[Name]];
};

/** A name without a value means true. */
export function booleanOf(name: string, value = "true"): boolean {
  const truth = truthOf(value);
  if (truth !== undefined) return truth;
  throw mistake(`expecting boolean value for ${name}, not: ${shown(value)}`);
}

export function readFlags<const Kinds extends FlagKinds>({ flags }: Statement, kinds: Kinds): Values<Kinds> {
  checkLimit("flags on an instruction", flags.length);
  const values: Record<string, string | boolean | string[]> = {};
  for (const flag of flags) {
    const [, name = "", value] = /^--([^=]*)(?:=(.*))?$/s.exec(flag) ?? [];
    if (!Object.hasOwn(kinds, name))
      throw misspelling(`unknown flag: --${shown(name)}`, name, Object.keys(kinds), "--");
    if (name in values && kinds[name] !== "list") throw mistake(`duplicate flag specified: --${name}`);
    if (kinds[name] === "boolean") values[name] = booleanOf(`--${name}`, value);
    else if (value === undefined) throw mistake(`missing a value on flag: --${name}`, `Write --${name}=VALUE.`);
    else if (kinds[name] === "string") values[name] = value;
    else values[name] = [...((values[name] ?? []) as string[]), value];
  }
  return values as Values<Kinds>;
}

export function oneOf<const Choice extends string>(what: string, value: string, choices: Choice[]): Choice {
  const choice = choices.find((known) => known === value.toLowerCase());
  if (!choice) throw misspelling(`unsupported ${what} "${shown(value)}"`, value, choices);
  return choice;
}

/** The text after the keyword of an instruction that takes no flags and cannot be empty. */
export function argumentsOf(statement: Statement): string {
  readFlags(statement, {});
  const { keyword, rest } = statement;
  const count = ["MAINTAINER", "STOPSIGNAL", "USER", "WORKDIR"].includes(keyword) ? "exactly" : "at least";
  if (!rest) throw mistake(`${keyword} requires ${count} one argument`);
  return rest;
}

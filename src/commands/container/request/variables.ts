// Variables and labels, from flags and from files of KEY=VALUE lines.

import { environmentEntries, nameOf, valueIn } from "../../../base/environment.ts";
import { CubbyError } from "../../../base/errors.ts";
import { readTextFile } from "../../../base/text.ts";
import { splitPair } from "../../../base/values.ts";
import { proxyVariables } from "../../../engine/client/config.ts";
import { checkEnvironment } from "../../../engine/syntax/process.ts";

/** As in Docker, a value is taken as it stands: quotes and trailing spaces are part of it. */
export function readPairFile(path: string, kind: "env file" | "label file"): string[] {
  const lines = readTextFile(path, kind).split("\n");
  return lines.flatMap((text, index) => {
    const line = text.trimStart();
    if (line === "" || line.startsWith("#")) return [];
    const [key, value] = splitPair(line);
    const invalid = (reason: string, hint: string): CubbyError =>
      new CubbyError("BAD_PAIR_FILE", `invalid ${kind} ${path}, line ${index + 1}: ${reason}`, { hint });
    const name = value === undefined ? key.trimEnd() : key;
    if (!line.isWellFormed()) throw invalid("it is not valid UTF-8", "Save the file as UTF-8.");
    if (name === "") throw invalid("no variable name", "Write KEY=VALUE.");
    if (/\s/.test(name))
      throw invalid(
        `variable '${name}' contains whitespaces`,
        'Write KEY=VALUE, with no "export" and no space before "=".',
      );
    return [value === undefined ? name : line];
  });
}

/** A bare NAME takes the caller's value. If there is none, -e keeps it bare, which unsets it, and a file drops it. */
export function collectEnvironment(files: string[], flags: string[]): string[] {
  const fromCaller = (entry: string): string => {
    const value = entry.includes("=") ? undefined : valueIn(environmentEntries(), entry);
    return value === undefined ? entry : `${entry}=${value}`;
  };
  checkEnvironment(flags);
  const filed = files.flatMap((path) => readPairFile(path, "env file")).map(fromCaller);
  return [...filed.filter((entry) => entry.includes("=")), ...flags.map(fromCaller)];
}

/** Adds the proxies of config.json that `entries` neither set nor unset. */
export function withProxies(entries: string[]): string[] {
  const missing = [...proxyVariables()].filter(([name]) => !entries.some((entry) => nameOf(entry) === name));
  return [...entries, ...missing.map(([name, value]) => `${name}=${value}`)];
}

import { splitTerminated } from "./bytes.ts";
import { readFileSync } from "./fs.ts";

/** The caller's variables as NAME=VALUE, byte for byte: Node replaces what is not UTF-8. */
export function environmentEntries(): string[] {
  const entries = Object.entries(process.env).map(([name, value]) => `${name}=${value}`);
  if (!entries.some((entry) => entry.includes("\ufffd"))) return entries;
  return splitTerminated(readFileSync("/proc/self/environ")).filter((entry) => nameOf(entry) in process.env);
}

export function nameOf(entry: string): string {
  return entry.split("=", 1)[0] ?? "";
}

/** The value in a list of NAME=VALUE. The last one wins. */
export function valueIn(entries: readonly string[], name: string): string | undefined {
  return entries.findLast((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
}

/** One of the caller's variables, byte for byte. */
export function variable(name: string): string | undefined {
  const value = process.env[name];
  return value?.includes("\ufffd") ? valueIn(environmentEntries(), name) : value;
}

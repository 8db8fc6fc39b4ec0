// Values that people type, and their refusals. A setting goes by the name of its flag, whichever way it came.
import { CubbyError } from "./errors.ts";

/** `reason` is Docker's phrase for the fault, word for word, since scripts look for it. */
export function badValue(flag: string, value: string, hint: string, reason?: string): CubbyError {
  const message = `invalid argument ${JSON.stringify(value)} for ${flag}${reason ? `: ${reason}` : ""}`;
  return new CubbyError("BAD_VALUE", message, { hint, exitCode: 125 });
}

export function conflict(message: string): CubbyError {
  return new CubbyError("CONFLICTING_FLAGS", `conflicting options: ${message}`, { hint: "Leave one of them out." });
}

export function parseInteger(
  text: string,
  flag: string,
  least = Number.MIN_SAFE_INTEGER,
  most = Number.MAX_SAFE_INTEGER,
  outOfRange?: string,
): number {
  const isWhole = /^[+-]?\d+$/.test(text);
  if (isWhole && Number(text) >= least && Number(text) <= most) return Number(text);
  const from = least > Number.MIN_SAFE_INTEGER ? ` from ${least}` : "";
  const to = most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : "";
  throw badValue(flag, text, `Give a whole number${from}${to}.`, isWhole ? outOfRange : undefined);
}

/** Parses a flag's value, if it was given. */
export function optional<T>(text: string | undefined, parse: (text: string) => T): T | undefined {
  return text === undefined ? undefined : parse(text);
}

/** KEY=VALUE, split at the first "=". A bare KEY has no value. */
export function splitPair(text: string): [key: string, value: string | undefined] {
  const equals = text.indexOf("=");
  return equals < 0 ? [text, undefined] : [text.slice(0, equals), text.slice(equals + 1)];
}

/** A bare KEY has the value "". */
export function pairsOf(texts: string[]): Record<string, string> {
  return Object.fromEntries(texts.map(splitPair).map(([key, value = ""]) => [key, value]));
}

/** Labels and options. */
export function parsePairs(texts: string[], flag: string): Record<string, string> {
  return checkKeys(pairsOf(texts), flag);
}

export function checkKeys(pairs: Record<string, string> = {}, flag: string): Record<string, string> {
  for (const [key, value] of Object.entries(pairs)) {
    if (key.trim() === "")
      throw badValue(
        flag,
        `${key}=${value}`,
        "Write KEY=VALUE.",
        flag === "--label" ? `invalid label '=${value}': empty name` : undefined,
      );
  }
  return pairs;
}

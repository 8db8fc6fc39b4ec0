// Switches, sizes, durations and times, spelt as Docker reads and prints them.
import { CubbyError } from "./errors.ts";

/** Go's spellings of true and false, in any letter case. Undefined for other text. */
export function truthOf(text: string): boolean | undefined {
  return /^(?:1|t|true|0|f|false)$/i.test(text) ? /^[1t]/i.test(text) : undefined;
}

/** "512m", "1.5GiB": powers of 1024 by default. `what` names the value in the error. */
export function parseSize(text: string, what: string, base = 1024): number {
  const match = /^(\d+(?:\.\d*)?|\.\d+) ?(?:([kmgtp])i?)?b?$/i.exec(text);
  if (!match) {
    throw new CubbyError("BAD_VALUE", `invalid size: '${text}' for ${what}`, {
      hint: "Give a number with an optional unit: b, k, m or g.",
    });
  }
  return Math.floor(Number(match[1]) * base ** " kmgtp".indexOf(match[2]?.toLowerCase() ?? " "));
}

const NANOSECONDS: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9, m: 6e10, h: 3.6e12 };
const DURATION_PART = /(\d+(?:\.\d*)?|\.\d+)(ns|us|µs|ms|s|m|h)/gy;

/** Go's "1m30s", in nanoseconds. Undefined when the text is no duration. */
export function durationOf(text: string): number | undefined {
  const body = text.replace(/^[+-]/, "");
  if (body === "0") return 0;
  const parts = [...body.matchAll(DURATION_PART)];
  if (body === "" || parts.map((part) => part[0]).join("") !== body) return undefined;
  const total = parts.reduce((sum, [, amount, unit = ""]) => sum + Number(amount) * (NANOSECONDS[unit] ?? 0), 0);
  return Math.round(text.startsWith("-") ? -total : total);
}

export function parseDuration(text: string, what: string): number {
  const duration = durationOf(text);
  if (duration !== undefined) return duration;
  throw new CubbyError("BAD_VALUE", `invalid duration "${text}" for ${what}`, {
    hint: "Give a number with a unit, such as 500ms, 30s or 1m30s.",
  });
}

/** "4.26MB": powers of 1000. */
export function formatSize(bytes: number, digits = 3): string {
  const units = ["B", "kB", "MB", "GB", "TB", "PB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toPrecision(digits))}${units[power]}`;
}

/** "About a minute", "3 days". */
export function formatAge(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  const minutes = Math.floor(seconds / 60);
  const hours = Math.round(seconds / 3600);
  if (seconds < 1) return "Less than a second";
  if (seconds < 60) return seconds === 1 ? "1 second" : `${seconds} seconds`;
  if (minutes < 60) return minutes === 1 ? "About a minute" : `${minutes} minutes`;
  if (hours < 48) return hours === 1 ? "About an hour" : `${hours} hours`;
  const days = Math.floor(hours / 24);
  if (days < 14) return `${days} days`;
  if (days < 60) return `${Math.floor(days / 7)} weeks`;
  return days < 730 ? `${Math.floor(days / 30)} months` : `${Math.floor(days / 365)} years`;
}

/** Go's zero time, which Docker prints for "never". */
export const NEVER = "0001-01-01T00:00:00Z";

let clockOffset = 0n;

/** Nanoseconds since 1970. The wall clock gives milliseconds, and the monotonic one the digits after them. */
export function nowNs(): bigint {
  const wall = BigInt(Date.now()) * 1_000_000n;
  const monotonic = process.hrtime.bigint();
  const ahead = monotonic + clockOffset - wall;
  if (ahead < 0n || ahead > 100_000_000n) clockOffset = wall - monotonic;
  return monotonic + clockOffset;
}

/** RFC 3339 in UTC with nine decimals, so that times sort as text. */
export function timestamp(nanoseconds: bigint = nowNs()): string {
  const seconds = new Date(Number(nanoseconds / 1_000_000n)).toISOString().slice(0, 19);
  return `${seconds}.${String(nanoseconds % 1_000_000_000n).padStart(9, "0")}Z`;
}

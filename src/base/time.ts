import { CubbyError } from "./errors.ts";
import { durationOf, formatAge, nowNs } from "./units.ts";

const DATE = /^(\d{4}-\d\d-\d\d)(?:T(\d\d)(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?)?)?(Z|[+-]\d\d:\d\d)?$/i;

function nanoseconds(seconds: bigint, fraction = ""): bigint {
  return seconds * 1_000_000_000n + BigInt(fraction.slice(0, 9).padEnd(9, "0"));
}

function dateOf(text: string): bigint | undefined {
  const [, day, hour = "00", minute = "00", second = "00", fraction, zone = ""] = DATE.exec(text) ?? [];
  const milliseconds = Date.parse(`${day}T${hour}:${minute}:${second}${zone.toUpperCase()}`);
  // Date.parse takes 30 February for a day in March.
  if (!day || Number.isNaN(milliseconds) || !new Date(day).toISOString().startsWith(day)) return undefined;
  return nanoseconds(BigInt(milliseconds / 1000), fraction);
}

/** Nanoseconds since 1970, from a duration before now, a Unix time, or a date (local unless it names a zone). */
export function parseTime(text: string): bigint {
  const [, seconds, fraction] = /^(\d+)(?:\.(\d+))?$/.exec(text) ?? [];
  if (seconds) return nanoseconds(BigInt(seconds), fraction);
  const duration = durationOf(text);
  const time = duration !== undefined && Number.isFinite(duration) ? nowNs() - BigInt(duration) : dateOf(text);
  if (time !== undefined) return time;
  throw new CubbyError("BAD_VALUE", `failed to parse value as time or duration: "${text}"`, {
    hint: "Give a duration such as 10m, a date such as 2024-05-01T13:00:00Z, or a Unix time.",
  });
}

/** "3 days ago". Docker prints "N/A" for a time that was never set. */
export function formatAgo(isoTime: string): string {
  const time = Date.parse(isoTime);
  return time >= 0 ? `${formatAge(Date.now() - time)} ago` : "N/A";
}

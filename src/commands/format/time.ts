import { CubbyError } from "../../base/errors.ts";
import { durationOf, formatAge, nowNs } from "../../base/units.ts";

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

function zoneName(date: Date, offset: string): string {
  if (offset === "+0000") return "UTC";
  // Each of these locales knows the abbreviations of its own part of the world.
  for (const locale of ["en-US", "en-GB", "en-AU", "en-IN"]) {
    const name = date.toLocaleTimeString(locale, { timeZoneName: "short" }).split(" ").at(-1) ?? "";
    if (/^[A-Z]+$/.test(name)) return name;
  }
  return offset.replace(/00$/, "");
}

const zoneNames = new Map<string, string>();

/** "2024-05-01 15:00:00 +0200 CEST", in local time. */
export function formatCreatedAt(isoTime: string): string {
  const date = new Date(Date.parse(isoTime) || 0);
  const ahead = -Math.round(date.getTimezoneOffset());
  const hoursAndMinutes = Math.floor(Math.abs(ahead) / 60) * 100 + (Math.abs(ahead) % 60);
  const offset = `${ahead < 0 ? "-" : "+"}${String(hoursAndMinutes).padStart(4, "0")}`;
  if (!zoneNames.has(offset)) zoneNames.set(offset, zoneName(date, offset));
  const local = new Date(date.getTime() + ahead * 60_000).toISOString();
  return `${local.slice(0, 10)} ${local.slice(11, 19)} ${offset} ${zoneNames.get(offset)}`;
}

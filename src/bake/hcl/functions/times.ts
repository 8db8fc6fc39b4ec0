// Times are texts in the form of RFC 3339.
import { parseDuration } from "../../../base/units.ts";
import { fromPlain, refuse, toInteger, toText, type Value } from "../values.ts";
import { asIs, type Functions, fixed } from "./define.ts";

const DAY_MS = 86_400_000;

interface Time {
  /** Its UTC fields are those of a clock in the zone. */
  clock: Date;
  zone: string;
}

const fromSeconds = (seconds: number): Time => ({ clock: new Date(seconds * 1000), zone: "Z" });
const textOf = ({ clock, zone }: Time): string => clock.toISOString().slice(0, 19) + zone;
const nameIn = (clock: Date, part: "month" | "weekday") =>
  clock.toLocaleString("en-US", { [part]: "long", timeZone: "UTC" });

function toTime(value: Value): Time {
  const [, local, zone = ""] =
    /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)$/.exec(toText(value)) ?? [];
  const clock = new Date(`${local}Z`);
  if (Number.isNaN(clock.getTime())) refuse(`"${value}" is no time such as 2024-05-01T13:00:00Z`);
  return { clock, zone: zone.endsWith("00:00") ? "Z" : zone };
}

function formatDate(template: string, { clock, zone }: Time): string {
  const numeric = (number: number) => [String(number), String(number).padStart(2, "0")];
  const named = (name: string) => [name.slice(0, 3), name];
  const [year, hour] = [String(clock.getUTCFullYear()).padStart(4, "0"), clock.getUTCHours()];
  const [half, offset] = [hour < 12 ? "am" : "pm", zone.replace("Z", "+00:00")];
  // By letter, and then by how often it is repeated.
  const forms: Record<string, (string | undefined)[]> = {
    Y: [undefined, year.slice(2), undefined, year],
    M: [...numeric(clock.getUTCMonth() + 1), ...named(nameIn(clock, "month"))],
    D: numeric(clock.getUTCDate()),
    E: [undefined, undefined, ...named(nameIn(clock, "weekday"))],
    h: numeric(hour),
    H: numeric(hour % 12 || 12),
    A: [undefined, half.toUpperCase()],
    a: [undefined, half],
    m: numeric(clock.getUTCMinutes()),
    s: numeric(clock.getUTCSeconds()),
    Z: [zone, undefined, zone === "Z" ? "UTC" : offset.replace(":", ""), offset.replace(":", ""), offset],
  };
  return template.replace(/'((?:[^']|'')*)'|([a-zA-Z])\2*/g, (all, quoted?: string, letter = "") => {
    if (quoted !== undefined) return quoted.replaceAll("''", "'") || "'";
    return forms[letter]?.[all.length - 1] ?? refuse(`"${all}" means nothing in a date. Put text in single quotes`);
  });
}

function formatTimestamp(template: string, value: Value): string {
  const time = typeof value === "number" ? fromSeconds(toInteger(value)) : toTime(value);
  return template === "X" ? String(Date.parse(textOf(time)) / 1000) : formatDate(template, time);
}

function partsOf(seconds: number): Value {
  const { clock } = fromSeconds(seconds);
  const dayOfYear = (date: Date) => Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear())) / DAY_MS) + 1;
  // An ISO week belongs to the year of its Thursday.
  const thursday = new Date(clock.getTime() + (4 - (clock.getUTCDay() || 7)) * DAY_MS);
  return fromPlain({
    year: clock.getUTCFullYear(),
    year_day: dayOfYear(clock),
    month: clock.getUTCMonth() + 1,
    month_name: nameIn(clock, "month"),
    day: clock.getUTCDate(),
    weekday: clock.getUTCDay(),
    weekday_name: nameIn(clock, "weekday"),
    hour: clock.getUTCHours(),
    minute: clock.getUTCMinutes(),
    second: clock.getUTCSeconds(),
    iso_year: thursday.getUTCFullYear(),
    iso_week: Math.ceil(dayOfYear(thursday) / 7),
    rfc3339: textOf({ clock, zone: "Z" }),
  });
}

export const TIME_FUNCTIONS: Functions = {
  formatdate: fixed([toText, toTime], formatDate),
  formattimestamp: fixed([toText, asIs], formatTimestamp),
  timeadd: fixed([toTime, toText], ({ clock, zone }, duration) =>
    textOf({ clock: new Date(clock.getTime() + parseDuration(duration, "the time to add") / 1e6), zone }),
  ),
  timestamp: fixed([], () => textOf({ clock: new Date(), zone: "Z" })),
  unixtimestampparse: fixed([toInteger], partsOf),
};

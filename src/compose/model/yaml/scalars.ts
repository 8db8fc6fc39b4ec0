// Unquoted values as Go's YAML library reads them, which is YAML 1.2 with the numbers and dates of 1.1.
import { formatFloat } from "../../../base/template/floats.ts";

export class Timestamp {
  readonly #day: string;
  readonly #time: string;
  readonly #zone: string;

  constructor(day: string, time: string, zone: string) {
    this.#day = day;
    this.#time = time;
    this.#zone = /^[+-]00:00$/.test(zone) ? "Z" : zone;
  }

  toJSON(): string {
    return `${this.#day}T${this.#time}${this.#zone}`;
  }

  /** What a date becomes where text is wanted, as in `environment`. */
  toString(): string {
    const offset = this.#zone.replace(":", "");
    return `${this.#day} ${this.#time} ${offset === "Z" ? "+0000 UTC" : `${offset} ${offset}`}`;
  }
}

/** An integer is a bigint, and any other number a number. */
export type Scalar = string | bigint | number | boolean | null | Timestamp;

const TIMESTAMP = /^(\d{4})-(\d\d?)-(\d\d?)(?:([Tt ])(\d\d?):(\d\d?):(\d\d?)(\.\d+)?(Z|[+-]\d\d:\d\d)?)?$/;

function timestampOf(text: string): Timestamp | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const [, year, month, day, separator = " ", hour, minute, second, fraction = "", zone] = match;
  if ((separator === " ") !== (zone === undefined)) return undefined;
  const join = (parts: (string | undefined)[], by: string) => parts.map((part = "") => part.padStart(2, "0")).join(by);
  const [date, time] = [join([year, month, day], "-"), join([hour, minute, second], ":")];
  if (!new Date(`${date}T${time}Z`).toJSON()?.startsWith(date)) return undefined;
  return new Timestamp(date, time + fraction.replace(/\.?0*$/, ""), zone ?? "Z");
}

function numberOf(text: string): bigint | number | undefined {
  const digits = text.replaceAll("_", "");
  const [, sign, body] = /^([+-]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i.exec(digits) ?? [];
  if (body) {
    const integer = BigInt(body.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
    if (integer >= -(2n ** 63n) && integer < 2n ** 64n) return integer;
  }
  const isFloat = /^[+-]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[+-]?\d+)?$/i.test(digits) && Number.isFinite(Number(digits));
  return isFloat ? Number(digits) : undefined;
}

export function resolveScalar(text: string): Scalar {
  if (/^(?:|~|null|Null|NULL)$/.test(text)) return null;
  if (/^(?:true|True|TRUE|false|False|FALSE)$/.test(text)) return /^t/i.test(text);
  if (!/^[\d.+-]/.test(text)) return text;
  if (/^[+-]?\.(?:inf|Inf|INF)$/.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^\.(?:nan|NaN|NAN)$/.test(text)) return Number.NaN;
  return timestampOf(text) ?? numberOf(text) ?? text;
}

/** As Go prints it: the number 1000000.0 is "1e+06". */
export function formatScalar(value: unknown): string {
  if (typeof value !== "number") return String(value);
  return (value < 0 || Object.is(value, -0) ? "-" : "") + formatFloat(Math.abs(value), "g", undefined);
}

// The values that each limit can take by itself. runtime/limits/check.ts holds them against each other and the host.
import { parseSize } from "../../base/units.ts";
import { badValue, parseInteger } from "../../base/values.ts";
import { LIMITS } from "../../runtime/records/limits-config.ts";

const MOST_PIDS = 2 ** 22;

/** Gives NanoCpus. */
export function parseCpus(text: string): number {
  if (/^\+?(\d+\.?\d{0,9}|\.\d{1,9})(e[+-]?\d)?$/i.test(text)) return Math.round(Number(text) * 1e9);
  throw badValue("--cpus", text, "Give a number of CPUs, such as 1.5.");
}

function parseWeight(text: string, flag: string): number {
  if (/^\d+$/.test(text) && (Number(text) === 0 || (Number(text) >= 10 && Number(text) <= 1000))) return Number(text);
  throw badValue(flag, text, "Give 0 for the default.", "Range of blkio weight is from 10 to 1000");
}

function parseSwappiness(text: string, flag: string): number {
  const value = parseInteger(text, flag);
  if (value >= -1 && value <= 100) return value;
  throw badValue(
    flag,
    text,
    "Give -1 for the default.",
    `invalid value: ${value}. Valid memory swappiness range is 0-100`,
  );
}

export function parseBytes(text: string, flag: string): number {
  const bytes = parseSize(text, flag);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw badValue(flag, text, "Give less than 8p.");
}

const whole = (least: number, most?: number) => (text: string, flag: string) => parseInteger(text, flag, least, most);

const PARSERS = {
  Memory: parseBytes,
  MemorySwap: (text: string, flag: string) => (text === "-1" ? -1 : parseBytes(text, flag)),
  MemoryReservation: parseBytes,
  MemorySwappiness: parseSwappiness,
  CpuShares: whole(0),
  CpuPeriod: whole(0),
  CpuQuota: whole(-1),
  CpuRealtimePeriod: whole(0),
  CpuRealtimeRuntime: whole(-1),
  PidsLimit: whole(-1, MOST_PIDS),
  BlkioWeight: parseWeight,
  BlkioWeightDevice: parseWeight,
  BlkioDeviceReadBps: parseBytes,
  BlkioDeviceWriteBps: parseBytes,
  BlkioDeviceReadIOps: whole(0),
  BlkioDeviceWriteIOps: whole(0),
};

export type NumericLimit = keyof typeof PARSERS;

/** The limits that hold a list of devices, each with a rate. */
export const RATE_LIMITS = [
  "BlkioDeviceReadBps",
  "BlkioDeviceWriteBps",
  "BlkioDeviceReadIOps",
  "BlkioDeviceWriteIOps",
] as const;

/** Those of the numbers that `update` can change and that are typed as they are stored, or as a size. */
export const CHANGEABLE_LIMITS = [
  "Memory",
  "MemorySwap",
  "MemoryReservation",
  "CpuShares",
  "CpuPeriod",
  "CpuQuota",
  "CpuRealtimePeriod",
  "CpuRealtimeRuntime",
  "PidsLimit",
  "BlkioWeight",
] as const;

/** Reads what was typed, or checks a number. */
export function parseLimit(name: NumericLimit, value: string | number): number {
  return PARSERS[name](String(value), LIMITS[name][0]);
}

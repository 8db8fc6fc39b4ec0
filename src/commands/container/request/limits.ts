import { warn } from "../../../base/diagnostics.ts";
import { parseSize } from "../../../base/units.ts";
import { blockDeviceNumber, checkLimits } from "../../../runtime/limits/check.ts";
import type { DeviceRate, Limits } from "../../../runtime/records/limits-config.ts";
import type { FlagValues } from "../../cli/command.ts";
import { badValue, optional, parseInteger } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

/** The flags that `update` has too. */
export const CHANGEABLE_FLAGS = {
  memory: { type: "string", short: "m", value: "SIZE", help: "Limit its memory, as in 512m" },
  "memory-swap": { type: "string", value: "SIZE", help: "The most memory and swap together; -1 for any swap" },
  "memory-reservation": { type: "string", value: "SIZE", help: "What it keeps when memory is short" },
  "kernel-memory": { type: "string", value: "SIZE", help: "Linux has dropped this limit; --memory covers it" },
  cpus: { type: "string", value: "N", help: "Limit its CPU time, in CPUs, as in 1.5" },
  "cpu-shares": { type: "string", short: "c", value: "N", help: "Its share of busy CPUs; 1024 by default" },
  "cpu-period": { type: "string", value: "MICROSECONDS", help: "The period of --cpu-quota" },
  "cpu-quota": { type: "string", value: "MICROSECONDS", help: "The most CPU time in each period" },
  "cpu-rt-period": { type: "string", value: "MICROSECONDS", help: "The period of --cpu-rt-runtime" },
  "cpu-rt-runtime": { type: "string", value: "MICROSECONDS", help: "The most real-time CPU time in each period" },
  "cpuset-cpus": { type: "string", value: "LIST", help: "The CPUs to run on, such as 0-2,5" },
  "cpuset-mems": { type: "string", value: "LIST", help: "The memory nodes to use" },
  "pids-limit": { type: "string", value: "N", help: "The most processes and threads; -1 for any number" },
  "blkio-weight": { type: "string", value: "N", help: "Its share of busy disks, from 10 to 1000" },
} as const;

const MOST_PIDS = 2 ** 22;

function parseCpus(text: string): number {
  if (/^\+?(\d+\.?\d{0,9}|\.\d{1,9})(e[+-]?\d)?$/i.test(text)) return Math.round(Number(text) * 1e9);
  throw badValue("--cpus", text, "Give a number of CPUs, such as 1.5.");
}

function parseWeight(text: string, flag: string): number {
  if (/^\d+$/.test(text) && (Number(text) === 0 || (Number(text) >= 10 && Number(text) <= 1000))) return Number(text);
  throw badValue(flag, text, "Range of blkio weight is from 10 to 1000.");
}

function parseBytes(text: string, flag: string): number {
  const bytes = parseSize(text, flag);
  if (Number.isSafeInteger(bytes)) return bytes;
  throw badValue(flag, text, "Give less than 8p.");
}

/** Has no field for a flag that is missing or 0. */
export function changeableLimits(flags: FlagValues<typeof CHANGEABLE_FLAGS>): Limits {
  type Name = keyof typeof CHANGEABLE_FLAGS;
  const bytes = (name: Name): number | undefined => optional(flags[name], (text) => parseBytes(text, `--${name}`));
  const whole = (name: Name, least = 0, most?: number): number | undefined =>
    optional(flags[name], (text) => parseInteger(text, `--${name}`, least, most));
  if (bytes("kernel-memory")) warn("--kernel-memory is discarded: Linux has dropped that limit. --memory covers it.");
  const limits: Limits = {
    Memory: bytes("memory"),
    MemorySwap: flags["memory-swap"] === "-1" ? -1 : bytes("memory-swap"),
    MemoryReservation: bytes("memory-reservation"),
    NanoCpus: optional(flags.cpus, parseCpus),
    CpuShares: whole("cpu-shares"),
    CpuPeriod: whole("cpu-period"),
    CpuQuota: whole("cpu-quota", -1),
    CpuRealtimePeriod: whole("cpu-rt-period"),
    CpuRealtimeRuntime: whole("cpu-rt-runtime", -1),
    CpusetCpus: flags["cpuset-cpus"],
    CpusetMems: flags["cpuset-mems"],
    PidsLimit: whole("pids-limit", -1, MOST_PIDS),
    BlkioWeight: optional(flags["blkio-weight"], (text) => parseWeight(text, "--blkio-weight")),
  };
  return Object.fromEntries(Object.entries(limits).filter(([, value]) => value));
}

function perDevice(
  texts: string[],
  flag: string,
  parse: (text: string, flag: string) => number,
): DeviceRate[] | undefined {
  const rates = texts.map((text) => {
    const [, Path, amount = ""] = /^(\/dev\/.+):([^:]+)$/.exec(text) ?? [];
    if (!Path) throw badValue(flag, text, "That is a bad format. Write /dev/DEVICE:AMOUNT.");
    const Rate = parse(amount, flag);
    blockDeviceNumber(Path);
    return { Path, Rate };
  });
  return rates.length > 0 ? rates : undefined;
}

function checkParent(path: string | undefined): string | undefined {
  if (!path || !/\p{Cc}|(^|\/)\.\.(\/|$)/u.test(path)) return path;
  throw badValue("--cgroup-parent", path, 'Give the path of a cgroup with no ".." in it, or a systemd slice.');
}

export const limitsSection = defineSection("Limits", {
  flags: {
    ...CHANGEABLE_FLAGS,
    "memory-swappiness": { type: "string", value: "N", help: "How readily it swaps, from 0 to 100" },
    "oom-kill-disable": { type: "boolean", help: "Wait at the memory limit rather than be killed" },
    "blkio-weight-device": { type: "list", value: "DEVICE:N", help: "Its share of one disk" },
    "device-read-bps": { type: "list", value: "DEVICE:SIZE", help: "The most bytes read from a disk a second" },
    "device-write-bps": { type: "list", value: "DEVICE:SIZE", help: "The most bytes written to a disk a second" },
    "device-read-iops": { type: "list", value: "DEVICE:N", help: "The most reads from a disk a second" },
    "device-write-iops": { type: "list", value: "DEVICE:N", help: "The most writes to a disk a second" },
    "cgroup-parent": { type: "string", value: "CGROUP", help: "Run beneath this cgroup or systemd slice" },
  },
  apply(flags, { hostConfig }) {
    const count = (text: string, flag: string): number => parseInteger(text, flag, 0);
    const swappiness = optional(flags["memory-swappiness"], (text) =>
      parseInteger(text, "--memory-swappiness", -1, 100),
    );
    const weights = perDevice(flags["blkio-weight-device"], "--blkio-weight-device", parseWeight);
    const limits: Limits = {
      ...changeableLimits(flags),
      MemorySwappiness: swappiness === -1 ? undefined : swappiness,
      OomKillDisable: flags["oom-kill-disable"],
      BlkioWeightDevice: weights?.map(({ Path, Rate }) => ({ Path, Weight: Rate })),
      BlkioDeviceReadBps: perDevice(flags["device-read-bps"], "--device-read-bps", parseBytes),
      BlkioDeviceWriteBps: perDevice(flags["device-write-bps"], "--device-write-bps", parseBytes),
      BlkioDeviceReadIOps: perDevice(flags["device-read-iops"], "--device-read-iops", count),
      BlkioDeviceWriteIOps: perDevice(flags["device-write-iops"], "--device-write-iops", count),
      CgroupParent: checkParent(flags["cgroup-parent"]),
    };
    checkLimits(limits);
    if (limits.Memory) limits.MemorySwap ||= 2 * limits.Memory;
    else if (limits.OomKillDisable) {
      warn("OOM killer is disabled for the container, but no memory limit is set, so the host may run out of memory.");
    }
    Object.assign(hostConfig, limits);
  },
});

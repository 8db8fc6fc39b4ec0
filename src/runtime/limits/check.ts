// Limits that no host could enforce, or that contradict each other. The messages keep Docker's key phrases.

import { CubbyError, reasonOf, tolerate } from "../../base/errors.ts";
import { readFileSync, statSync } from "../../base/fs.ts";
import type { Limits } from "../records/limits-config.ts";

const LEAST_MEMORY = 6 << 20;

function refuse(message: string, hint: string): never {
  throw new CubbyError("BAD_LIMIT", message, { hint });
}

/** "0-2,5" as ranges. Undefined for any other text. */
function parseSet(text: string): [number, number][] | undefined {
  if (!/^\d+(-\d+)?(,\d+(-\d+)?)*$/.test(text)) return undefined;
  const ranges = text.split(",").map((part): [number, number] => {
    const [first = 0, last = first] = part.split("-").map(Number);
    return [first, last];
  });
  return ranges.every(([first, last]) => first <= last) ? ranges : undefined;
}

function online(kind: "cpu" | "node"): string | undefined {
  return tolerate(["ENOENT", "EACCES"], () => readFileSync(`/sys/devices/system/${kind}/online`, "utf8").trim());
}

function checkSet(text: string | undefined, name: "cpus" | "mems"): void {
  if (!text) return;
  const asked = parseSet(text) ?? refuse(`Invalid value ${text} for cpuset ${name}`, "Write a list such as 0-2,5.");
  const available = online(name === "cpus" ? "cpu" : "node");
  const ranges = parseSet(available ?? "");
  if (!ranges || asked.every(([first, last]) => ranges.some(([low, high]) => low <= first && last <= high))) return;
  const what = name === "cpus" ? "CPUs" : "memory nodes";
  refuse(`Requested ${what} are not available - requested ${text}, available: ${available}`, "Choose among those.");
}

function checkMemory({ Memory = 0, MemorySwap = 0, MemoryReservation = 0 }: Limits): void {
  if (Memory > 0 && Memory < LEAST_MEMORY) refuse("Minimum memory limit allowed is 6MB", "Give --memory 6m or more.");
  if (MemorySwap > 0 && Memory === 0) {
    refuse("You should always set the Memory limit when using Memoryswap limit", "Add --memory.");
  }
  if (MemorySwap > 0 && MemorySwap < Memory) {
    refuse(
      "Minimum memoryswap limit should be larger than memory limit",
      "--memory-swap counts memory and swap together.",
    );
  }
  if (MemoryReservation > 0 && MemoryReservation < LEAST_MEMORY) {
    refuse("Minimum memory reservation allowed is 6MB", "Give --memory-reservation 6m or more.");
  }
  if (Memory > 0 && Memory < MemoryReservation) {
    refuse("Minimum memory limit can not be less than memory reservation limit", "Lower --memory-reservation.");
  }
}

function checkCpu({ NanoCpus = 0, CpuPeriod = 0, CpuQuota = 0, ...limits }: Limits): void {
  if (NanoCpus > 0 && (CpuPeriod > 0 || CpuQuota > 0)) {
    const other = CpuPeriod > 0 ? "Period" : "Quota";
    refuse(
      `Conflicting options: Nano CPUs and CPU ${other} cannot both be set`,
      "Use --cpus, or a period and a quota.",
    );
  }
  if (NanoCpus > 0) {
    const count = parseSet(online("cpu") ?? "")?.reduce((sum, [first, last]) => sum + last - first + 1, 0) ?? Infinity;
    if (NanoCpus < 1e7 || NanoCpus > count * 1e9) {
      refuse(`range of CPUs is from 0.01 to ${count}.00, as there are only ${count} CPUs available`, "Change --cpus.");
    }
  }
  if (CpuPeriod !== 0 && (CpuPeriod < 1000 || CpuPeriod > 1e6)) {
    refuse(
      "CPU cfs period can not be less than 1ms (i.e. 1000) or larger than 1s (i.e. 1000000)",
      "Change --cpu-period.",
    );
  }
  if (CpuQuota > 0 && CpuQuota < 1000)
    refuse("CPU cfs quota can not be less than 1ms (i.e. 1000)", "Raise --cpu-quota.");
  if ((limits.CpuRealtimeRuntime ?? 0) > (limits.CpuRealtimePeriod || Infinity)) {
    refuse("cpu real-time runtime cannot be higher than cpu real-time period", "Lower --cpu-rt-runtime.");
  }
  checkSet(limits.CpusetCpus, "cpus");
  checkSet(limits.CpusetMems, "mems");
}

export function checkLimits(limits: Limits): void {
  checkMemory(limits);
  checkCpu(limits);
}

/** "MAJOR:MINOR". */
export function blockDeviceNumber(path: string): string {
  try {
    const status = statSync(path);
    if (!status.isBlockDevice()) throw new Error("not a block device");
    return `${(status.rdev >> 8) & 0xfff}:${(status.rdev & 0xff) | ((status.rdev >>> 12) & 0xfff00)}`;
  } catch (cause) {
    return refuse(`cannot limit IO on ${path}: ${reasonOf(cause)}`, "Name a whole disk, such as /dev/sda.");
  }
}

// Docker's defaults for a container's mounts, which `inspect` shows too.
import { tolerate } from "../base/errors.ts";
import { existsSync, readdirSync } from "../base/fs.ts";

const MASKED_IN_PROC = "acpi asound interrupts kcore keys latency_stats sched_debug scsi timer_list timer_stats";

const MASKED_PATHS: string[] = [
  ...MASKED_IN_PROC.split(" ").map((name) => `/proc/${name}`),
  "/sys/devices/virtual/powercap",
  "/sys/firmware",
];
const CPUS = "/sys/devices/system/cpu";

/** The counters of thermal throttling are a side channel, and only some hosts have them. */
export function maskedPaths(): string[] {
  const names = tolerate(["ENOENT", "EACCES"], () => readdirSync(CPUS)) ?? [];
  const counters = names.filter((name) => /^cpu\d+$/.test(name)).map((name) => `${CPUS}/${name}/thermal_throttle`);
  return [...MASKED_PATHS, ...counters.filter((path) => existsSync(path))];
}

export const READ_ONLY_PATHS: string[] = ["/proc/bus", "/proc/fs", "/proc/irq", "/proc/sys", "/proc/sysrq-trigger"];

export const DEFAULT_SHM_BYTES = 64 << 20;

export const DEVICES = { null: "1:3", zero: "1:5", full: "1:7", random: "1:8", urandom: "1:9", tty: "5:0" };

export const DEVICE_LINKS = {
  fd: "/proc/self/fd",
  stdin: "/proc/self/fd/0",
  stdout: "/proc/self/fd/1",
  stderr: "/proc/self/fd/2",
  core: "/proc/kcore",
  ptmx: "pts/ptmx",
};

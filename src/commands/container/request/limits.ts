import { badValue, optional } from "../../../base/values.ts";
import type { UpdateConfig } from "../../../engine/containers/request/shapes.ts";
import {
  CHANGEABLE_LIMITS,
  type NumericLimit,
  parseBytes,
  parseCpus,
  parseLimit,
  RATE_LIMITS,
} from "../../../engine/syntax/limits.ts";
import { type DeviceRate, LIMITS } from "../../../runtime/records/limits-config.ts";
import type { FlagValues } from "../../cli/command.ts";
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

/** The key of a limit's flag among the parsed ones. */
function flagOf<Name extends NumericLimit>(name: Name): WithoutDashes<(typeof LIMITS)[Name][0]> {
  return LIMITS[name][0].slice(2) as WithoutDashes<(typeof LIMITS)[Name][0]>;
}

type WithoutDashes<Flag> = Flag extends `--${infer Key}` ? Key : never;

export function changeableLimits(flags: FlagValues<typeof CHANGEABLE_FLAGS>): UpdateConfig {
  const limits: UpdateConfig = {
    KernelMemory: optional(flags["kernel-memory"], (text) => parseBytes(text, "--kernel-memory")),
    NanoCpus: optional(flags.cpus, parseCpus),
    CpusetCpus: flags["cpuset-cpus"],
    CpusetMems: flags["cpuset-mems"],
  };
  for (const name of CHANGEABLE_LIMITS) limits[name] = optional(flags[flagOf(name)], (text) => parseLimit(name, text));
  return limits;
}

function perDevice(name: NumericLimit, texts: string[]): DeviceRate[] {
  return texts.map((text) => {
    const [, Path, amount = ""] = /^(\/dev\/.+):([^:]+)$/.exec(text) ?? [];
    if (!Path)
      throw badValue(
        LIMITS[name][0],
        text,
        "Write /dev/DEVICE:AMOUNT.",
        `bad format${text.includes(":") ? " for device path" : ""}: ${text}`,
      );
    return { Path, Rate: parseLimit(name, amount) };
  });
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
    Object.assign(hostConfig, changeableLimits(flags));
    hostConfig.MemorySwappiness = optional(flags["memory-swappiness"], (text) => parseLimit("MemorySwappiness", text));
    hostConfig.OomKillDisable = flags["oom-kill-disable"];
    const weights = perDevice("BlkioWeightDevice", flags["blkio-weight-device"]);
    hostConfig.BlkioWeightDevice = weights.map(({ Path, Rate }) => ({ Path, Weight: Rate }));
    for (const name of RATE_LIMITS) hostConfig[name] = perDevice(name, flags[flagOf(name)]);
    hostConfig.CgroupParent = flags["cgroup-parent"];
  },
});

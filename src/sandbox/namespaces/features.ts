// Which parts of a sandbox this host refuses, found by making an empty one. Runs inside the user namespace.

import { hasCode } from "../../base/errors.ts";
import { Probe, REFUSALS } from "../../store/probes.ts";
import { scoped } from "../../sys/descriptors.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import { cloneTree, MOUNT, NO_SUID_DEV_EXEC } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import { waitForExit } from "../../sys/processes.ts";
import { initLayerDirectory } from "../rootfs/init-layer.ts";

export const OPTIONAL_NAMESPACES = ["net", "pid", "ipc", "uts", "cgroup"] as const;

const mount = (type: string, target: string, flags = NO_SUID_DEV_EXEC): Step => ({
  kind: "mount",
  type,
  target,
  flags,
  data: "",
});

/** The kernel refuses a fresh proc or sysfs to whoever sees only a masked or read-only one, as in most containers. */
const TRIALS = {
  proc: mount("proc", "/proc"),
  sysfs: mount("sysfs", "/sys", NO_SUID_DEV_EXEC | MOUNT.readOnly),
  "writable sysfs": mount("sysfs", "/etc"),
  cgroup2: mount("cgroup2", "/dev", NO_SUID_DEV_EXEC | MOUNT.readOnly),
  mqueue: mount("mqueue", "/dev"),
  pivot: { kind: "pivot" },
} satisfies Record<string, Step>;

export type Feature = keyof typeof TRIALS | (typeof OPTIONAL_NAMESPACES)[number];

const probe = new Probe<Feature[]>("sandbox");

/** Tries all that is not yet known to be refused. */
async function nextRefusal(refused: Feature[]): Promise<Feature | undefined> {
  let failed: Feature | undefined;
  const trial = (feature: Feature, step: Step): Step[] => {
    const explain = (cause: Error): Error => {
      if (hasCode(cause, ...REFUSALS, "ENOSPC")) failed = feature;
      return cause;
    };
    return refused.includes(feature) ? [] : [{ ...step, explain }];
  };
  using tree = scoped(cloneTree(initLayerDirectory("step"), false));
  const table = new DescriptorTable(-1, -1, -1);
  const steps: Step[] = [
    ...OPTIONAL_NAMESPACES.flatMap((kind) => trial(kind, { kind: "unshare", namespaces: [kind] })),
    { kind: "fork", namespaces: ["mnt"] },
    { kind: "root", tree: table.pass(tree.fd) },
    ...Object.entries(TRIALS).flatMap(([feature, step]) => trial(feature as Feature, step)),
  ];
  try {
    await waitForExit(await runPlan(steps, table));
  } catch (error) {
    if (!failed) throw error;
  }
  return failed;
}

/** Tries now, and remembers the answer. */
export async function probeFeatures(): Promise<Feature[]> {
  const refused: Feature[] = [];
  for (let next = await nextRefusal(refused); next; next = await nextRefusal(refused)) refused.push(next);
  // A limit on namespaces can be raised at any time, and spoils the trials that need them.
  return OPTIONAL_NAMESPACES.some((kind) => refused.includes(kind)) ? refused : probe.remember(refused);
}

export async function refusedFeatures(): Promise<Feature[]> {
  return probe.current() ?? (await probeFeatures());
}

export function rootStep(refused: Feature[]): Step {
  return { kind: refused.includes("pivot") ? "chroot" : "pivot" };
}

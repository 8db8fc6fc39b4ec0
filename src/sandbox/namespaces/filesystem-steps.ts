// The steps from a bare root to one with /proc, /dev, /sys and the user's mounts.

import { existsSync } from "../../base/fs.ts";
import { currentIdMap, isMapped } from "../../sys/id-map.ts";
import { cloneTree, MOUNT, NO_SUID_DEV_EXEC } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import { DEVICE_LINKS, DEVICES, maskedPaths, READ_ONLY_PATHS } from "../filesystem-defaults.ts";
import { checkHostDevice, checkKernelDirectories } from "../mounts.ts";
import type { PlanContext } from "../plan-context.ts";
import { withSharedMemory } from "../shared-memory.ts";
import type { SandboxSpec } from "../spec.ts";
import { cgroupSteps } from "./cgroup-steps.ts";
import { type Feature, rootStep } from "./features.ts";
import { bindSteps, mountSteps } from "./mount-steps.ts";

function mount(type: string, target: string, flags: number, data = ""): Step {
  return { kind: "mount", type, target, flags, data };
}

/** A user namespace cannot make device nodes, so the host's are bound, once they prove to be what their names say. */
function hostDevice(name: keyof typeof DEVICES, context: PlanContext): number {
  const tree = cloneTree(`/dev/${name}`);
  const number = context.passOwned(tree);
  checkHostDevice(name, tree);
  return number;
}

function deviceSteps(spec: SandboxSpec, context: PlanContext, devNull: number, refused: Feature[]): Step[] {
  const devices = (Object.keys(DEVICES) as (keyof typeof DEVICES)[]).map((name): Step => {
    const tree = name === "null" ? devNull : hostDevice(name, context);
    return { kind: "attach", tree, target: `/dev/${name}`, follow: false };
  });
  const ttyGroup = isMapped(currentIdMap().gids, 5) ? ",gid=5" : "";
  return [
    mount("tmpfs", "/dev", MOUNT.noSuid, "mode=755,size=65536k"),
    ...devices,
    ...Object.entries(DEVICE_LINKS).map(([name, target]): Step => ({ kind: "symlink", target, path: `/dev/${name}` })),
    mount("devpts", "/dev/pts", MOUNT.noSuid | MOUNT.noExec, `newinstance,ptmxmode=0666,mode=0620${ttyGroup}`),
    ...(spec.namespaces.ipc === "host" || refused.includes("mqueue")
      ? []
      : [mount("mqueue", "/dev/mqueue", NO_SUID_DEV_EXEC)]),
  ];
}

/** proc and sysfs can be mounted only for a pid or network namespace of our own, if at all. Else the host's are bound. */
function kernelSteps(spec: SandboxSpec, context: PlanContext, refused: Feature[]): Step[] {
  const host = (path: string, readOnly: boolean): Step[] =>
    existsSync(path) ? bindSteps({ kind: "bind", source: path, target: path, readOnly }, path, context) : [];
  const { pid, net, cgroup } = spec.namespaces;
  const sysFlags = NO_SUID_DEV_EXEC | (spec.unmasked && !refused.includes("writable sysfs") ? 0 : MOUNT.readOnly);
  const bindsSys = net === "host" || refused.includes("sysfs");
  const lacksPlace = (bindsSys || cgroup === "host") && !existsSync("/sys/fs/cgroup");
  const lacksType = cgroup !== "host" && !spec.cgroupView && refused.includes("cgroup2");
  return [
    ...(pid === "host" || refused.includes("proc") ? host("/proc", false) : [mount("proc", "/proc", NO_SUID_DEV_EXEC)]),
    ...(bindsSys ? host("/sys", true) : [mount("sysfs", "/sys", sysFlags)]),
    // The kernel refuses to stack a file system on itself, as a fresh cgroup2 on the host's would be.
    ...(bindsSys && !lacksPlace ? [mount("tmpfs", "/sys/fs/cgroup", NO_SUID_DEV_EXEC | MOUNT.readOnly)] : []),
    ...(lacksPlace || lacksType ? [] : cgroupSteps(spec, context)),
  ];
}

export function filesystemSteps(spec: SandboxSpec, context: PlanContext, refused: Feature[]): Step[] {
  checkKernelDirectories(spec.root);
  const root = context.pass(spec.root.fd);
  const devNull = hostDevice("null", context);
  const masks: Step[] = [
    ...READ_ONLY_PATHS.map((path): Step => ({ kind: "protect", path })),
    ...maskedPaths().map((path): Step => ({ kind: "mask", path, devNull })),
  ];
  return [
    { kind: "root", tree: root },
    ...kernelSteps(spec, context, refused),
    ...deviceSteps(spec, context, devNull, refused),
    ...(spec.unmasked ? [] : masks),
    ...mountSteps(spec.root, spec.noSharedMemory ? spec.mounts : withSharedMemory(spec.mounts), context),
    ...(spec.readOnlyRoot
      ? [{ kind: "restrict", tree: root, attributes: MOUNT.readOnly, recursive: false } satisfies Step]
      : []),
    rootStep(refused),
  ];
}

// What this host lets the caller do with cgroups. Nothing here changes anything.

import { posix } from "node:path";
import { warn } from "../../base/diagnostics.ts";
import { caller } from "../../sys/caller.ts";
import { askedLimits, LIMITS, type LimitName, type Limits } from "../records/limits-config.ts";
import { findHierarchies, type Hierarchy, isWritable, readWords } from "./hierarchies.ts";
import { managerSocketPath } from "./manager-socket.ts";

export const LIMIT_CONTROLLERS: string[] = ["cpu", "cpuset", "io", "memory", "pids"];

/** In cgroup v2 a cgroup has either processes or children with limits, so its processes move into this child. */
export const LEAF = "cubby-callers";

export interface CgroupSupport {
  version: 1 | 2;
  /** "cgroupfs" is a cgroup that the caller may write to. With "systemd", the manager is asked for one. */
  driver: "cgroupfs" | "systemd" | "none";
  /** Those of LIMIT_CONTROLLERS that the caller can use. */
  controllers: string[];
  /** How to get the others, as a sentence. Undefined when none is missing. */
  remedy?: string;
}

export interface CgroupHost extends CgroupSupport {
  hierarchies: Hierarchy[];
  /** With the driver "systemd". */
  managerSocket?: string;
}

/** Where containers' cgroups go by default. */
export function baseOf({ own }: Hierarchy): string {
  return posix.basename(own) === LEAF ? posix.dirname(own) : own;
}

function findManager({ mountPoint }: Hierarchy): { socket: string; cgroup: string } | undefined {
  const { uid } = caller();
  const socket = managerSocketPath();
  const cgroup = uid === 0 ? mountPoint : `${mountPoint}/user.slice/user-${uid}.slice/user@${uid}.service`;
  return isWritable(socket) && isWritable(cgroup) ? { socket, cgroup } : undefined;
}

function version2Access(hierarchy: Hierarchy | undefined): Omit<CgroupHost, "version" | "hierarchies"> {
  const manager = hierarchy && findManager(hierarchy);
  if (manager) {
    return {
      driver: "systemd",
      controllers: readWords(manager.cgroup, "cgroup.controllers"),
      managerSocket: manager.socket,
      remedy: 'Ask the administrator to set "Delegate=cpu cpuset io memory pids" for user@.service.',
    };
  }
  if (hierarchy && isWritable(`${baseOf(hierarchy)}/cgroup.subtree_control`)) {
    const controllers = readWords(baseOf(hierarchy), "cgroup.controllers");
    return { driver: "cgroupfs", controllers, remedy: "Ask the administrator to enable it for your cgroup." };
  }
  const remedy = "Start your systemd user manager ('loginctl enable-linger'), or run in a cgroup delegated to you.";
  return { driver: "none", controllers: [], remedy };
}

function version1Access(hierarchies: Hierarchy[]): Omit<CgroupHost, "version" | "hierarchies"> {
  const writable = hierarchies.filter(({ own }) => isWritable(own));
  return {
    driver: writable.length > 0 ? "cgroupfs" : "none",
    controllers: writable.flatMap(({ controllers }) => controllers),
    remedy: "Ask the administrator to boot with cgroup v2, or to run you in v1 cgroups that you own.",
  };
}

export function findCgroupHost(): CgroupHost {
  const { version, list } = findHierarchies();
  const access = version === 1 ? version1Access(list) : version2Access(list[0]);
  const controllers = LIMIT_CONTROLLERS.filter((name) => access.controllers.includes(name));
  return { ...access, version, controllers, hierarchies: list };
}

export function describeCgroups(): CgroupSupport {
  const { version, driver, controllers, remedy } = findCgroupHost();
  return { version, driver, controllers, remedy: controllers.length < LIMIT_CONTROLLERS.length ? remedy : undefined };
}

export function warnDiscarded(flag: string, reason: string, remedy = ""): void {
  warn(`${flag}: ${reason}. Limitation discarded. ${remedy}`.trim());
}

/** A swap limit of twice the memory is the default, which nobody asked for. */
export function limitsWorthAWarning(limits: Limits): LimitName[] {
  return askedLimits(limits).filter((name) => name !== "MemorySwap" || limits.MemorySwap !== 2 * (limits.Memory ?? 0));
}

export function warnOfMissingControllers(limits: Limits, { controllers, remedy } = describeCgroups()): void {
  for (const name of limitsWorthAWarning(limits)) {
    const [flag, controller] = LIMITS[name];
    if (controllers.includes(controller)) continue;
    warnDiscarded(flag, `you can write to no cgroup that has the ${controller} controller`, remedy);
  }
}

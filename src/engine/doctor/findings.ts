// What `cubby doctor` finds, a function for each subject.

import { machine, release } from "node:os";
import type { Context } from "../../base/context.ts";
import { CubbyError, tolerate } from "../../base/errors.ts";
import { readFileSync, statfsSync } from "../../base/fs.ts";
import { describeCgroups } from "../../runtime/limits/host.ts";
import { runnablePlatforms } from "../../sandbox/foreign/platforms.ts";
import { type Feature, OPTIONAL_NAMESPACES } from "../../sandbox/namespaces/features.ts";
import { emulationObstacle } from "../../sandbox/namespaces/id-emulation.ts";
import { LOSSES } from "../../sandbox/namespaces/lost-isolation.ts";
import { requireExecutableStore } from "../../sandbox/rootfs/paths.ts";
import { storeMount, storePath } from "../../store/paths.ts";
import { probeStorage, storageDriver } from "../../store/storage-driver.ts";
import { caller, isInUserNamespace } from "../../sys/caller.ts";
import { currentIdMap, lacksIds } from "../../sys/id-map.ts";
import { areSysctlsReadOnly, hasCall, requireKernel } from "../../sys/kernel.ts";
import { namespaceLimit } from "../../sys/namespace-refusal.ts";

export interface Finding {
  /** With "limited" containers run, and something is slower or missing. With "failed" they do not. */
  status: "ok" | "limited" | "failed";
  detail: string;
  remedy?: string;
}

const LOW_SPACE_BYTES = 2 ** 30;
const MOVE_STORE = "Set CUBBY_HOME to a directory on a local file system such as ext4, XFS or Btrfs.";

const ok = (detail: string): Finding => ({ status: "ok", detail });
const limited = (detail: string, remedy?: string): Finding => ({ status: "limited", detail, remedy });

export function kernel(): Finding {
  requireKernel();
  const name = `Linux ${release()} on ${machine()}`;
  if (hasCall("mount_setattr")) return ok(name);
  return limited(`${name}; mounts beneath a read-only bind mount stay writable`, "Use Linux 5.12 or later.");
}

export function store(): Finding {
  const { bavail, bsize } = statfsSync(storePath());
  const { type = "unknown", options = "" } = storeMount() ?? {};
  const where = `${storePath()} (${type}, ${((bavail * bsize) / 2 ** 30).toFixed(1)} GiB free)`;
  const remedy = "Set CUBBY_HOME to a directory that is not mounted so.";
  if (/\bnoexec\b/.test(options)) return limited(`${where} is mounted noexec: programs in volumes cannot run`, remedy);
  // Some file systems have no limit, and report no room at all.
  if (type === "ramfs" || bavail * bsize >= LOW_SPACE_BYTES) return ok(where);
  return limited(`${where} is nearly full`, "Run 'cubby system prune', or set CUBBY_HOME to a larger disk.");
}

function firstFreeId(): number {
  const texts = ["/etc/subuid", "/etc/subgid"].map((file) => tolerate(["ENOENT", "EACCES"], () => readFileSync(file)));
  const ends = [...texts.join("\n").matchAll(/:(\d+):(\d+)/g)].map(([, first, count]) => Number(first) + Number(count));
  return ends.reduce((highest, end) => Math.max(highest, end), 100_000);
}

export async function ids(): Promise<Finding> {
  const count = currentIdMap().uids.reduce((sum, range) => sum + range.count, 0);
  const mapped = count === 1 ? "one uid is mapped" : `${count} uids are mapped`;
  if (!lacksIds()) return ok(mapped);
  const obstacle = await emulationObstacle();
  const effect = obstacle
    ? `and other users cannot be emulated, so chown and USER fail: ${obstacle}`
    : "so other users are emulated, which slows programs that look at many files";
  const first = firstFreeId();
  const range = `${first}-${first + 65535}`;
  const command = `'sudo usermod --add-subuids ${range} --add-subgids ${range} $(id -nu ${caller().uid})'`;
  const tools = "Install newuidmap (package uidmap or shadow-utils) and, unless /etc/subuid lists you, run";
  return limited(`${mapped}, ${effect}`, `${count === 1 ? tools : "Run"} ${command}.`);
}

export function storage(): Finding {
  const obstacle = isInUserNamespace() ? probeStorage().obstacle : "there is no user namespace";
  if (storageDriver() === "overlay2") return ok("overlay2: layers are shared");
  requireExecutableStore();
  const setuid =
    isInUserNamespace() && /\bnosuid\b/.test(storeMount()?.options ?? "")
      ? "; setuid bits have no effect, as the store is nosuid"
      : "";
  const detail = `copy: each container and build step copies its layers, since ${obstacle ?? "CUBBY_STORAGE_DRIVER says so"}${setuid}`;
  if (!isInUserNamespace()) return limited(detail);
  return limited(detail, obstacle ? `${MOVE_STORE} Overlays need Linux 5.11.` : "Unset CUBBY_STORAGE_DRIVER.");
}

export function namespaces(refused: Feature[]): Finding {
  const kinds = OPTIONAL_NAMESPACES.filter((kind) => refused.includes(kind));
  if (kinds.length === 0) return ok(`containers get their own: ${OPTIONAL_NAMESPACES.join(", ")}`);
  throw namespaceLimit(kinds);
}

export function isolation(feature: keyof typeof LOSSES, refused: Feature[]): Finding {
  const { loss, remedy } = LOSSES[feature];
  if (refused.includes(feature)) return limited(loss, `To regain it, ${remedy}.`);
  return ok(feature === "pivot" ? "containers leave the host's mounts behind" : "each container gets its own");
}

export function sysctls(): Finding {
  if (!areSysctlsReadOnly()) return ok("--sysctl can be used");
  return limited(
    "/proc/sys is read-only, so --sysctl fails, and in a container only root can listen below port 1024",
    `To regain it, ${LOSSES.proc.remedy}.`,
  );
}

export function queues(refused: Feature[]): Finding {
  if (!refused.includes("mqueue")) return ok("/dev/mqueue is mounted in containers");
  return limited("containers have no /dev/mqueue", "Use a kernel built with CONFIG_POSIX_MQUEUE.");
}

export function cgroups(): Finding {
  const { version, driver, controllers, remedy } = describeCgroups();
  const usable =
    controllers.length > 0 ? `limits work for ${controllers.join(", ")} (${driver})` : "no limit can be set";
  return { status: remedy ? "limited" : "ok", detail: `version ${version}: ${usable}`, remedy };
}

/** Most users need no emulator, so its absence is no limit. */
export async function platforms(context: Context): Promise<Finding> {
  try {
    const { platforms, remedy } = await runnablePlatforms(context);
    return ok(`${platforms.join(", ")}${remedy ? `; no other is emulated. ${remedy}` : ""}`);
  } catch (error) {
    return { ...failure(error), status: "limited" };
  }
}

export function failure(error: unknown): Finding {
  const remedy = error instanceof CubbyError ? error.hint : undefined;
  return { status: "failed", detail: error instanceof Error ? error.message : String(error), remedy };
}

// The host's cgroup file systems, and where this process stands in them.
import { constants } from "node:fs";
import { posix } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { accessSync, readFileSync } from "../../base/fs.ts";
import { mountTable } from "../../sys/mount-table.ts";

export interface Hierarchy {
  /** By their names in cgroup v2, where they have one. Empty for cgroup v2 itself. */
  controllers: string[];
  mountPoint: string;
  /** The directory of this process's cgroup. */
  own: string;
}

export interface Hierarchies {
  /** A host that mounts both kinds keeps its controllers in version 1. */
  version: 1 | 2;
  list: Hierarchy[];
}

const USED_CONTROLLERS = ["memory", "cpu", "cpuacct", "cpuset", "pids", "io", "freezer"];

/** Empty for a file that this kernel lacks, or whose cgroup has gone. */
export function readControl(directory: string, file: string): string {
  const read = (): string => readFileSync(posix.join(directory, file), "utf8");
  return tolerate(["ENOENT", "ENODEV", "EACCES", "EOPNOTSUPP", "ENOTSUP"], read)?.trim() ?? "";
}

export function readWords(directory: string, file: string): string[] {
  return readControl(directory, file).split(/\s+/).filter(Boolean);
}

/** From a file with lines of "KEY NUMBER". */
export function readCounter(directory: string, file: string, key: string): number {
  return Number(new RegExp(`^${key} (\\d+)`, "m").exec(readControl(directory, file))?.[1] ?? 0);
}

export function isWritable(path: string): boolean {
  return tolerate(["EACCES", "EROFS", "ENOENT", "EPERM"], () => accessSync(path, constants.W_OK) ?? true) ?? false;
}

/** A mount of cgroup v2 has one word, the empty one, as in /proc/PID/cgroup. */
function cgroupMounts(): { root: string; mountPoint: string; words: string[] }[] {
  return mountTable()
    .filter(({ type }) => type === "cgroup" || type === "cgroup2")
    .map(({ root, point, type, fileSystemOptions }) => ({
      root,
      mountPoint: point,
      words: type === "cgroup2" ? [""] : fileSystemOptions.split(","),
    }));
}

export function findHierarchies(): Hierarchies {
  const mounts = cgroupMounts();
  const memberships = readControl("/proc/self", "cgroup").matchAll(/^\d+:([^:]*):(.*)$/gm);
  const all = [...memberships].flatMap(([, list = "", path = ""]): Hierarchy[] => {
    const names = list.split(",");
    const mount = mounts.find(
      ({ root, words }) => words.includes(names[0] ?? "") && `${path}/`.startsWith(root === "/" ? root : `${root}/`),
    );
    if (!mount || path.startsWith("/..")) return [];
    const own = posix.resolve(mount.mountPoint, `./${path.slice(mount.root.length)}`);
    const controllers = names.filter(Boolean).map((name) => (name === "blkio" ? "io" : name));
    return [{ controllers, mountPoint: mount.mountPoint, own }];
  });
  const old = all.filter(({ controllers }) => controllers.some((name) => USED_CONTROLLERS.includes(name)));
  if (old.length > 0) return { version: 1, list: old };
  return { version: 2, list: all.filter(({ controllers }) => controllers.length === 0) };
}

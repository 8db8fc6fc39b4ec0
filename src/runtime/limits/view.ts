// What a container finds under /sys/fs/cgroup, where runtimes such as the JVM look for their limits.
import { posix } from "node:path";
import type { CgroupView } from "../../sandbox/spec.ts";
import type { CgroupRecord } from "./cgroup-record.ts";

/** In cgroup v1 a hierarchy such as "cpu,cpuacct" also goes by the name of each of its controllers. */
export function viewOf({ version, folders: directories }: CgroupRecord): CgroupView {
  if (version === 2) return directories[0]?.path ?? "";
  return directories.map(({ path, mountPoint, controllers }) => {
    const name = posix.basename(mountPoint);
    return { source: path, name, aliases: controllers.length > 1 ? controllers.filter((alias) => alias !== name) : [] };
  });
}

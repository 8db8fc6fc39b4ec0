// From a bare root to one with /proc, /dev, /sys and the user's mounts. Plain directories stand in for each tmpfs.
import { join } from "node:path";
import { tolerate } from "../../base/errors.ts";
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from "../../base/fs.ts";
import { setOwner } from "../../store/ownership.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { DEVICE_LINKS, DEVICES, maskedPaths } from "../filesystem-defaults.ts";
import { checkHostDevice, checkKernelDirectories } from "../mounts.ts";
import { withSharedMemory } from "../shared-memory.ts";
import type { MountSpec, SandboxSpec } from "../spec.ts";
import { FLAG, type MountTable } from "./mount-table.ts";

const CGROUPS = "/sys/fs/cgroup";

function makeDirectory(path: string): string {
  mkdirSync(path, 0o755);
  return path;
}

function makeStandIn(path: string, { data, owner }: MountSpec & { kind: "tmpfs" }): string {
  const mode = data.split(",").findLast((word) => word.startsWith("mode="));
  makeDirectory(path);
  if (owner) setOwner(AT_FDCWD, path, owner);
  chmodSync(path, (mode ? Number.parseInt(mode.slice("mode=".length), 8) : 0o1777) | 0o700);
  return path;
}

function addDevices(table: MountTable, directory: string): void {
  table.add(makeDirectory(directory), "/dev", FLAG.noSuid);
  for (const [name, target] of Object.entries(DEVICE_LINKS)) symlinkSync(target, join(directory, name));
  for (const name of Object.keys(DEVICES) as (keyof typeof DEVICES)[]) {
    table.add(`/dev/${name}`, `/dev/${name}`, FLAG.ofHost);
    checkHostDevice(name, table.entries.at(-1)?.fd ?? -1);
  }
  if (!existsSync("/dev/pts/ptmx") || !existsSync("/dev/ptmx")) return;
  table.add("/dev/pts", "/dev/pts", FLAG.ofHost);
  table.add("/dev/ptmx", "/dev/pts/ptmx", FLAG.ofHost);
}

/** On cgroup v2. Inside a container, the mount may start at that cgroup already. */
function callersCgroup(): string | undefined {
  if (!existsSync(`${CGROUPS}/cgroup.controllers`)) return undefined;
  const path = /^0::(.*)/m.exec(readFileSync("/proc/self/cgroup", "utf8"))?.[1] ?? "/..";
  return !path.startsWith("/..") && existsSync(CGROUPS + path) ? CGROUPS + path : CGROUPS;
}

/** Runtimes such as Java's and Go's size themselves by the limits that they find there. */
function addCgroups(table: MountTable, spec: SandboxSpec): void {
  if (spec.namespaces.cgroup === "host") return;
  const cgroupView = spec.cgroupView ?? callersCgroup();
  const flags = FLAG.readOnly | FLAG.ofHost | FLAG.ifPresent;
  if (typeof cgroupView === "string") table.add(cgroupView, CGROUPS, flags);
  else for (const { source, name } of cgroupView ?? []) table.add(source, `${CGROUPS}/${name}`, flags);
}

function addMasks(table: MountTable, emptyDirectory: string): void {
  for (const path of maskedPaths()) {
    const status = tolerate(["EACCES"], () => statSync(path, { throwIfNoEntry: false }));
    if (status?.isDirectory()) table.add(emptyDirectory, path, FLAG.readOnly | FLAG.ifPresent);
    else if (status) table.add("/dev/null", path, FLAG.ofHost | FLAG.ifPresent);
  }
}

/** `directory` is empty, and must last as long as the sandbox. */
export function addFilesystems(table: MountTable, spec: SandboxSpec, directory: string): void {
  checkKernelDirectories(spec.root);
  table.add("/proc", "/proc", FLAG.ofHost);
  if (existsSync("/sys/kernel")) {
    table.add("/sys", "/sys", FLAG.readOnly | FLAG.ofHost);
    addCgroups(table, spec);
  }
  addDevices(table, join(directory, "dev"));
  if (!spec.unmasked) addMasks(table, makeDirectory(join(directory, "empty")));
  table.addAll(spec.noSharedMemory ? spec.mounts : withSharedMemory(spec.mounts), (tmpfs) =>
    makeStandIn(join(directory, `tmpfs-${table.entries.length}`), tmpfs),
  );
}

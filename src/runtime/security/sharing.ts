// --pid, --ipc, --uts and --network: namespaces that are the host's or another container's.
import { constants } from "node:fs";
import { CubbyError, tolerate } from "../../base/errors.ts";
import { existsSync, statSync } from "../../base/fs.ts";
import type { MountSpec, NamespaceChoice } from "../../sandbox/spec.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath, statAt } from "../../sys/files.ts";
import { cloneTreeIn } from "../../sys/foreign-mounts.ts";
import { processIdentity } from "../../sys/processes.ts";
import { sharedContainerOf } from "../records/config.ts";
import { requireContainer } from "../records/containers.ts";
import { readState } from "../records/state.ts";

function openNamespace(target: string, kind: string, held: DisposableStack): number {
  const { id, name } = requireContainer(target);
  const { pid, pidIdentity, status } = readState(id);
  const fd = tolerate(["ENOENT", "ESRCH"], () => openPath(`/proc/${pid}/ns/${kind}`, constants.O_RDONLY));
  if (fd !== undefined) held.use(scoped(fd));
  if (fd !== undefined && processIdentity(pid) === pidIdentity) return fd;
  const message = `cannot join ${kind === "net" ? "network" : kind.toUpperCase()} namespace of a non running container: ${name} is ${status}`;
  throw new CubbyError("NOT_RUNNING", message, { hint: "Start that container first." });
}

/** Descriptors go into `held`, which must last until the sandbox has started. */
export function namespaceOfContainer(target: string, kind: string, held: DisposableStack): "host" | number {
  const fd = openNamespace(target, kind, held);
  // The target may have the host's, which nobody may enter from a user namespace, not even again.
  return statAt(fd).inode === statSync(`/proc/self/ns/${kind}`, { bigint: true }).ino ? "host" : fd;
}

export function chooseNamespace(
  kind: "pid" | "ipc" | "uts",
  mode: string | undefined,
  held: DisposableStack,
): NamespaceChoice {
  const target = sharedContainerOf(mode);
  if (target) return namespaceOfContainer(target, kind, held);
  return mode === "host" ? "host" : "new";
}

/** POSIX shared memory is a directory and no part of the IPC namespace. Nor can the host's queues be mounted afresh. */
export async function ipcMounts(mode: string | undefined, held: DisposableStack): Promise<MountSpec[]> {
  const choice = chooseNamespace("ipc", mode, held);
  if (choice === "new") return [];
  if (choice === "host") {
    return ["/dev/shm", "/dev/mqueue"].filter(existsSync).map((path) => ({ kind: "bind", source: path, target: path }));
  }
  const tree = await cloneTreeIn(openNamespace(sharedContainerOf(mode) ?? "", "mnt", held), "/dev/shm");
  return [{ kind: "bind", source: held.use(scoped(tree)).fd, detached: true, target: "/dev/shm" }];
}

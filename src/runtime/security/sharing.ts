// --pid, --ipc, --uts and --network: namespaces that are the host's or another container's.

import { constants } from "node:fs";
import { CubbyError, tolerate } from "../../base/errors.ts";
import { existsSync, statSync } from "../../base/fs.ts";
import { backendOf, sandboxBackend } from "../../sandbox/select.ts";
import type { MountSpec, NamespaceChoice } from "../../sandbox/spec.ts";
import { scoped } from "../../sys/descriptors.ts";
import { openPath, statAt } from "../../sys/files.ts";
import { cloneTreeIn } from "../../sys/foreign-mounts.ts";
import { processIdentity } from "../../sys/processes.ts";
import { sharedContainerOf } from "../records/config.ts";
import { requireContainer } from "../records/containers.ts";
import { type ContainerState, readState } from "../records/state.ts";

function notRunning(kind: string, name: string, status: string): CubbyError {
  const message = `cannot join ${kind === "net" ? "network" : kind.toUpperCase()} namespace of a non running container: ${name} is ${status}`;
  return new CubbyError("NOT_RUNNING", message, { hint: "Start that container first." });
}

/** The state of a container that is running under this process's back end. */
export function requireJoinable(target: string, kind: string): ContainerState & { name: string } {
  const { id, name } = requireContainer(target);
  const state = readState(id);
  if (!state.pid) throw notRunning(kind, name, state.status);
  if (backendOf(state) === sandboxBackend()) return { ...state, name };
  throw new CubbyError("NOT_SHAREABLE", `cannot join ${name}, which runs under the other isolation back end`, {
    hint: "Start both with the same CUBBY_ISOLATION.",
  });
}

function openNamespace(target: string, kind: string, held: DisposableStack): number {
  const { pid, pidIdentity, name } = requireJoinable(target, kind);
  const fd = tolerate(["ENOENT", "ESRCH"], () => openPath(`/proc/${pid}/ns/${kind}`, constants.O_RDONLY));
  if (fd !== undefined) held.use(scoped(fd));
  if (fd !== undefined && processIdentity(pid) === pidIdentity) return fd;
  throw notRunning(kind, name, "exited");
}

/** Descriptors go into `held`, which must last until the sandbox has started. */
export function namespaceOfContainer(target: string, kind: string, held: DisposableStack): "host" | number {
  if (requireJoinable(target, kind).tracerPid) return "host";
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
  const target = sharedContainerOf(mode);
  const other = target ? requireJoinable(target, "ipc") : undefined;
  if (other?.tracerPid) {
    using root = await backendOf(other).openRoot(other);
    if (!root) throw notRunning("ipc", other.name, "exited");
    return [{ kind: "bind", source: held.use(scoped(root.openDirectory("/dev/shm"))).fd, target: "/dev/shm" }];
  }
  const choice = chooseNamespace("ipc", mode, held);
  if (choice === "new") return [];
  if (choice === "host") {
    return ["/dev/shm", "/dev/mqueue"].filter(existsSync).map((path) => ({ kind: "bind", source: path, target: path }));
  }
  const tree = await cloneTreeIn(openNamespace(target ?? "", "mnt", held), "/dev/shm");
  return [{ kind: "bind", source: held.use(scoped(tree)).fd, detached: true, target: "/dev/shm" }];
}

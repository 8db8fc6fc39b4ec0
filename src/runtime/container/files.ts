// A container's files, for commands that run inside the user namespace.

import { tolerate } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { sleep } from "../../base/timers.ts";
import { nameMounts } from "../../sandbox/name-mounts.ts";
import { openRootfs, viewLayers } from "../../sandbox/rootfs/index.ts";
import { backendOf, sandboxBackend } from "../../sandbox/select.ts";
import { processIdentity } from "../../sys/processes.ts";
import type { Root } from "../../sys/root.ts";
import { adaptOwners, adaptVolumes } from "../owners/adapt.ts";
import { type Container, containerPath, requireContainer } from "../records/containers.ts";
import { rootfsOptions } from "../records/rootfs-options.ts";
import { readState } from "../records/state.ts";
import { reach } from "../rpc/client.ts";
import { mountSpecs } from "../volumes/mount-specs.ts";
import { seedVolumes } from "../volumes/seed.ts";
import { makeWorkingDirectory } from "./working-directory.ts";

/** A start does this too. It is for a container that may only ever share its volumes with others. */
export async function seedContainerVolumes(container: Container): Promise<void> {
  await adaptVolumes(container);
  using image = await viewLayers(rootfsOptions(container).layers);
  await seedVolumes(container.mounts, image);
}

/** A start does this too, and reports a failure. It is for files that are copied there before. */
export async function prepareWorkingDirectory(container: Container, path: string): Promise<void> {
  using image = await viewLayers(rootfsOptions(container).layers);
  if (tolerate(["ELOOP", "ENAMETOOLONG"], () => image.stat(path))) return;
  using reached = await reach(container.id);
  if (reached.supervisor) return reached.supervisor.close();
  await adaptOwners(container);
  using root = await openRootfs(rootfsOptions(container));
  tolerate(["BAD_WORKDIR"], () => makeWorkingDirectory(root, path));
}

/** Undefined between two runs. */
async function runningRoot(id: string): Promise<Root | undefined> {
  const state = readState(id);
  const root = state.pid ? await backendOf(state).openRoot(state) : undefined;
  if (root && processIdentity(state.pid) === state.pidIdentity) return root;
  root?.[Symbol.dispose]();
  return undefined;
}

async function visitStopped(container: Container, visit: (tree: Root) => Promise<void>): Promise<void> {
  await adaptOwners(container);
  using root = await openRootfs(rootfsOptions(container));
  using sources = new DisposableStack();
  const readOnlyRoot = container.hostConfig.ReadonlyRootfs ?? false;
  const own = (await mountSpecs(container, root, sources)).filter((mount) => mount.kind === "bind");
  const names = existsSync(containerPath(container.id, "hosts"))
    ? nameMounts(containerPath(container.id), own, readOnlyRoot)
    : [];
  await sandboxBackend().visit({ root, mounts: [...names, ...own], readOnlyRoot }, visit);
}

/** Shows `visit` the tree that the container sees, volumes included, whether it is running or not. */
export async function visitFiles(
  { id }: Container,
  signal: AbortSignal,
  visit: (tree: Root) => Promise<void>,
): Promise<void> {
  for (; ; await sleep(20)) {
    signal.throwIfAborted();
    using reached = await reach(id, signal);
    if (!reached.supervisor) return await visitStopped(requireContainer(id), visit);
    reached.supervisor.close();
    using root = await runningRoot(id);
    if (root) return await visit(root);
  }
}

// Carries out one step, and stores what it changed as a layer.
import { adoptLayer } from "../../image/layers/commit.ts";
import { openRootfs, rootfsChanges } from "../../runtime/rootfs/index.ts";
import { Scratch } from "../../store/scratch.ts";
import { scoped } from "../../sys/descriptors.ts";
import { AT_FDCWD, listDirectory, openDirectoryAt, setModifiedAt, statAt } from "../../sys/files.ts";
import { timestamp } from "../../sys/units.ts";
import type { BuiltLayer } from "../graph.ts";
import { copyFiles, makeWorkingFolder } from "./copy.ts";
import type { Job } from "./job.ts";

function clampTimes(dir: number, name: string, latestNs: bigint): void {
  const { kind, mtimeNs } = statAt(dir, name);
  if (mtimeNs > latestNs) setModifiedAt(dir, name, latestNs);
  if (kind !== "directory") return;
  using folder = scoped(openDirectoryAt(dir, name));
  for (const child of listDirectory(folder.fd)) clampTimes(folder.fd, child, latestNs);
}

async function makeChanges(job: Job, directory: string): Promise<string> {
  const { operation } = job.step;
  if (operation.kind === "run") return (await import("./run.ts")).runCommand(job, operation, directory);
  const tree = { layers: job.below, directory };
  {
    using root = await openRootfs({ ...tree, scaffold: "none", volatile: true });
    if (operation.kind === "copy") await copyFiles(job, operation, root);
    else makeWorkingFolder(operation, root);
  }
  return rootfsChanges(tree);
}

export async function executeStep(job: Job): Promise<BuiltLayer> {
  const { signal, options } = job.session;
  using scratch = new Scratch();
  const changes = await makeChanges(job, scratch.path);
  signal.throwIfAborted();
  if (options.epoch !== undefined) clampTimes(AT_FDCWD, changes, BigInt(options.epoch) * 1_000_000_000n);
  return { ...(await adoptLayer(changes, job.below)), created: timestamp() };
}

// Carries out one step, and stores what it changed as a layer.

import { timestamp } from "../../base/units.ts";
import { adoptLayer } from "../../image/layers/commit.ts";
import { StepTree } from "../../sandbox/rootfs/step-tree.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { clampTimes } from "../files/times.ts";
import type { BuiltLayer } from "../graph.ts";
import { standsAlone } from "../operations.ts";
import { copyFiles } from "./copy.ts";
import { makeWorkingDirectory } from "./directories.ts";
import type { Job } from "./job.ts";

async function makeChanges(job: Job, tree: StepTree): Promise<string> {
  const { operation } = job.step;
  if (operation.kind === "run") return (await import("./run.ts")).runCommand(job, operation, tree);
  {
    using root = await tree.open("write");
    if (operation.kind === "copy") await copyFiles(job, operation, root);
    else makeWorkingDirectory(operation, root);
  }
  return tree.changes();
}

export async function executeStep(job: Job): Promise<BuiltLayer> {
  const { signal, latestNs, usedCopies } = job.session;
  using tree = new StepTree(job.below, usedCopies);
  const changes = await makeChanges(job, tree);
  signal.throwIfAborted();
  if (latestNs !== undefined) clampTimes(AT_FDCWD, changes, latestNs);
  const layer = await adoptLayer(job.session.context, changes, job.below);
  if (!standsAlone(job.step.operation)) tree.keepForReuse(layer);
  return { ...layer, created: timestamp() };
}

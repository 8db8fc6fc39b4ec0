// Carries out one step, and stores what it changed as a layer.

import { timestamp } from "../../base/units.ts";
import { adoptLayer } from "../../image/layers/commit.ts";
import { StepTree } from "../../sandbox/rootfs/step-tree.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { clampTimes } from "../files/times.ts";
import { standsAlone } from "../operations.ts";
import { copyFiles } from "./copy.ts";
import { makeWorkingDirectory } from "./directories.ts";
import { type Execution, executeOnce } from "./executions.ts";
import type { Job } from "./job.ts";
import { surroundingsOf } from "./surroundings.ts";

/** `keyOn` gives the step's content key for another description of what is beneath it. */
export async function executeStep(order: Omit<Job, "onChange">, keyOn: (below: string) => string): Promise<Execution> {
  let sourceChanged = false;
  const onChange = (): void => {
    sourceChanged = true;
  };
  const job = { ...order, onChange };
  const { session, below } = job;
  const { operation } = job.step;
  using tree = new StepTree(below, session.usedCopies);
  const commit = async (changes: string): Promise<Execution> => {
    session.signal.throwIfAborted();
    if (session.latestNs !== undefined) clampTimes(AT_FDCWD, changes, session.latestNs);
    const layer = await adoptLayer(session.context, changes, below);
    if (!standsAlone(operation)) tree.keepForReuse(layer);
    return { layer: { ...layer, created: timestamp() }, sourceChanged };
  };
  if (operation.kind === "run") return await commit(await (await import("./run.ts")).runCommand(job, operation, tree));
  using opened = new DisposableStack();
  const root = opened.use(await tree.open("write"));
  const write = async (): Promise<Execution> => {
    if (operation.kind === "copy") await copyFiles(job, operation, root);
    else makeWorkingDirectory(operation, root);
    opened.dispose();
    return commit(await tree.changes());
  };
  const mayShare = operation.kind === "copy" && session.options.platforms.length > 1;
  const surroundings = mayShare && (await surroundingsOf(job, operation, root));
  return await (surroundings ? executeOnce(session, keyOn(surroundings), write) : write());
}

// An empty file in the container's directory stands for each command that `exec` is running, so that `inspect` need not
// ask the supervisor. Its name holds the start of the run, which makes what a killed supervisor left count for nothing.

import { tolerate, unlessMissing } from "../../base/errors.ts";
import { unlinkSync, writeFileSync } from "../../base/fs.ts";
import { recordNames } from "../../store/records.ts";
import { containerPath } from "./containers.ts";
import type { ContainerState } from "./state.ts";

function prefixFor({ startedAt }: ContainerState): string {
  return `exec-${Date.parse(startedAt)}-`;
}

/** Returns the function to call when the command has ended. */
export function noteExec(id: string, state: ContainerState, execId: string): () => void {
  const path = containerPath(id, prefixFor(state) + execId);
  // A full disk must not keep anyone from going in to clear it.
  tolerate(["ENOSPC", "EDQUOT", "ENOENT"], () => writeFileSync(path, ""));
  return () => unlessMissing(() => unlinkSync(path));
}

export function execIdsOf(id: string, state: ContainerState): string[] {
  const prefix = prefixFor(state);
  const names = state.pid ? recordNames(containerPath(id)) : [];
  return names.filter((name) => name.startsWith(prefix)).map((name) => name.slice(prefix.length));
}

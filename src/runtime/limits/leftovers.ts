import { existsSync } from "../../base/fs.ts";
import { backendOf } from "../../sandbox/select.ts";
import { containerPath } from "../records/containers.ts";
import { readState, tryClaim } from "../records/state.ts";

/** For the holder of the container's lock: ends the processes and removes the cgroup that a dead supervisor left. */
export async function clearLeftovers(id: string): Promise<void> {
  if (existsSync(containerPath(id, "cgroup.json"))) await (await import("./cgroup-record.ts")).removeCgroup(id);
  const state = readState(id);
  await backendOf(state).killAbandoned(state, id);
}

export async function claimAndClear(id: string): Promise<void> {
  using claim = tryClaim(id);
  if (claim) await clearLeftovers(id);
}

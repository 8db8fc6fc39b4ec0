import { existsSync } from "node:fs";
import { containerPath } from "../container/records.ts";
import { readState } from "../container/state.ts";

/** For the holder of the container's lock: ends the processes and removes the cgroup that a dead supervisor left. */
export async function clearDebris(id: string): Promise<void> {
  if (existsSync(containerPath(id, "cgroup.json"))) await (await import("./folders.ts")).removeCgroup(id);
  const { mountNamespace } = readState(id);
  if (mountNamespace) await (await import("./strays.ts")).killAbandoned(id, mountNamespace);
}

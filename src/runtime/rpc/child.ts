import { unlessTracing } from "../../sandbox/isolation.ts";
import { spawnInsideNamespace, spawnOutsideNamespace } from "../../store/user-namespace/spawn.ts";
import { endAbandonedContainers } from "./abandoned.ts";

/**
 * Starts Cubby with a hidden argument, inside the user namespace unless the host forbids one or the user has chosen
 * tracing. Resolves with its pid.
 */
export async function spawnChild(argument: string, fds: number[]): Promise<number> {
  const argv = ["cubby", argument];
  await endAbandonedContainers();
  const inside = await unlessTracing(
    () => spawnInsideNamespace(argv, fds, { runsHostPrograms: true }),
    () => {},
  );
  return inside ?? (await spawnOutsideNamespace(argv, fds));
}

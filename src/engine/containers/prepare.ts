// A supervisor takes longer to boot than a container takes to create, so a caller that will start one says so early.
import type { Context } from "../../base/context.ts";
import { dismissPreparedSupervisor, prepareSupervisor } from "../../runtime/rpc/spawn.ts";

/** Boots a supervisor for each of the next `count` starts. One that no container takes ends with the context. */
export async function prepareStart(context: Context, count = 1): Promise<void> {
  for (let wanted = 1; wanted <= count; wanted++) context.resources.use(await prepareSupervisor(wanted));
}

let preparing: Promise<unknown> | undefined;

/** For a server: has one supervisor wait until `cancelPreparedStarts`. If that fails, the start reports why. */
export async function keepStartPrepared(): Promise<void> {
  preparing ??= prepareSupervisor()
    .catch(() => {})
    .finally(() => {
      preparing = undefined;
    });
  await preparing;
}

/** For a server that ends, or a process that is about to restart inside the user namespace and so will end no context. */
export function cancelPreparedStarts(): void {
  dismissPreparedSupervisor();
}

import type { Context } from "../../base/context.ts";
import { askRunning } from "../../runtime/container/control.ts";
import { requireContainer } from "../../runtime/records/containers.ts";

/** Resolves when every process has come to rest. */
export async function pauseContainer(context: Context, { name }: { name: string }): Promise<void> {
  await askRunning(requireContainer(name), { op: "pause" }, context.signal);
}

export async function unpauseContainer(context: Context, { name }: { name: string }): Promise<void> {
  await askRunning(requireContainer(name), { op: "unpause" }, context.signal);
}

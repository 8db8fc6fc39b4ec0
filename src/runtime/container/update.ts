// Changes a container's limits and restart policy, whether it is running or not.
import { CubbyError } from "../../base/errors.ts";
import { checkLimits } from "../limits/check.ts";
import { warnOfMissingControllers } from "../limits/host.ts";
import type { HostConfig } from "../records/config.ts";
import { type Container, recordContainerEvent, requireContainer, updateContainer } from "../records/containers.ts";
import type { Limits } from "../records/limits-config.ts";
import { askSupervisor } from "./control.ts";

/** Holds only the fields that are to change. */
export type Change = Limits & Pick<HostConfig, "RestartPolicy">;

function changed(before: HostConfig, change: Change): HostConfig {
  if (before.AutoRemove && (change.RestartPolicy?.Name ?? "no") !== "no") {
    const message = "Restart policy cannot be updated because AutoRemove is enabled for the container";
    throw new CubbyError("BAD_LIMIT", message, { hint: "Run it again without --rm." });
  }
  const after = { ...before, ...change };
  const swap = after.MemorySwap ?? 0;
  if (!change.MemorySwap && swap > 0 && swap < (change.Memory ?? 0)) {
    throw new CubbyError("BAD_LIMIT", "Memory limit should be smaller than already set memoryswap limit", {
      hint: "Update the memoryswap at the same time, with --memory-swap.",
    });
  }
  if (change.Memory) after.MemorySwap ||= 2 * change.Memory;
  checkLimits(after);
  return after;
}

/** The record changes only after the kernel has accepted the new limits. */
export async function changeContainer({ id }: Container, change: Change): Promise<void> {
  const limits = changed(requireContainer(id).hostConfig, change);
  if (!(await askSupervisor(id, { op: "limit", limits }))) warnOfMissingControllers(change);
  const container = await updateContainer(id, (record) => {
    record.hostConfig = changed(record.hostConfig, change);
  });
  await askSupervisor(id, { op: "reload" });
  recordContainerEvent(container, "update");
}

// Changes a container's limits and restart policy, whether it is running or not.
import type { Context } from "../../base/context.ts";
import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import { withoutZeros } from "../../base/shape.ts";
import { askSupervisor } from "../../runtime/container/control.ts";
import { checkLimits } from "../../runtime/limits/check.ts";
import { warnOfMissingControllers } from "../../runtime/limits/host.ts";
import type { HostConfig } from "../../runtime/records/config.ts";
import {
  recordContainerEvent,
  requireContainer,
  updateContainer as updateRecord,
} from "../../runtime/records/containers.ts";
import type { Limits } from "../../runtime/records/limits-config.ts";
import { CHANGEABLE_LIMITS } from "../syntax/limits.ts";
import { checkRestartPolicy } from "../syntax/restart-policy.ts";
import { changeableLimits } from "./request/limits.ts";
import { UPDATE_CONFIG, type UpdateConfig } from "./request/shapes.ts";

/** Holds only the fields that are to change. */
type Change = Limits & Pick<HostConfig, "RestartPolicy">;

export interface UpdateRequest {
  container: string;
  /** The body of the API's POST /containers/ID/update. What is missing or 0 stays as it is. */
  config: UpdateConfig;
}

const TAKEN = [
  ...CHANGEABLE_LIMITS,
  "NanoCpus",
  "CpusetCpus",
  "CpusetMems",
  "KernelMemory",
  "KernelMemoryTCP",
  "RestartPolicy",
];

function changeOf(given: UpdateConfig): Change {
  const change: Change = changeableLimits(given);
  // For this limit alone, 0 lifts it rather than leaving it as it is.
  if (given.PidsLimit === 0) change.PidsLimit = -1;
  if (given.RestartPolicy?.Name) change.RestartPolicy = checkRestartPolicy(given.RestartPolicy);
  for (const field of Object.keys(withoutZeros(given))) {
    if (!TAKEN.includes(field)) warn(`${field} is discarded: it cannot change once a container has been created.`);
  }
  return change;
}

/** --cpus is another way to give a period and a quota. */
function checkCpuChange(before: HostConfig, change: Change): void {
  const refuse = (given: string, set: string): never => {
    const message = `Conflicting options: ${given} cannot be updated as ${set} has already been set`;
    throw new CubbyError("BAD_LIMIT", message, { hint: "Change the limit with the flag that set it." });
  };
  for (const [field, name] of [
    ["CpuPeriod", "CPU Period"],
    ["CpuQuota", "CPU Quota"],
  ] as const) {
    if (change.NanoCpus && (before[field] ?? 0) > 0 && !change[field]) refuse("Nano CPUs", name);
    if (before.NanoCpus && (change[field] ?? 0) > 0) refuse(name, "NanoCPUs");
  }
}

function changed(before: HostConfig, change: Change): HostConfig {
  if (before.AutoRemove && (change.RestartPolicy?.Name ?? "no") !== "no") {
    const message = "Restart policy cannot be updated because AutoRemove is enabled for the container";
    throw new CubbyError("BAD_LIMIT", message, { hint: "Run it again without --rm." });
  }
  checkCpuChange(before, change);
  const after = { ...before, ...change };
  const swap = after.MemorySwap ?? 0;
  if (!change.MemorySwap && swap > 0 && swap < (change.Memory ?? 0)) {
    throw new CubbyError(
      "BAD_LIMIT",
      "Memory limit should be smaller than already set memoryswap limit, update the memoryswap at the same time",
      {
        hint: "Add --memory-swap.",
      },
    );
  }
  if (change.Memory) after.MemorySwap ||= 2 * change.Memory;
  checkLimits(after);
  return after;
}

/** The record changes only after the kernel has accepted the new limits. */
export async function updateContainer(context: Context, request: UpdateRequest): Promise<void> {
  const change = changeOf(UPDATE_CONFIG(request.config, "UpdateConfig"));
  const { id, hostConfig } = requireContainer(request.container);
  const limits = changed(hostConfig, change);
  context.signal.throwIfAborted();
  if (!(await askSupervisor(id, { op: "limit", limits }))) warnOfMissingControllers(change);
  const container = await updateRecord(id, (record) => {
    record.hostConfig = changed(record.hostConfig, change);
  });
  await askSupervisor(id, { op: "reload" });
  recordContainerEvent(container, "update");
}

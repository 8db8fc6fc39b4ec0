import type { Context } from "../../base/context.ts";
import { CubbyError } from "../../base/errors.ts";
import { destroyContainer } from "../../runtime/container/remove.ts";
import { requireContainer, salvageContainer } from "../../runtime/records/containers.ts";
import { isActive, readState } from "../../runtime/records/state.ts";
import { reach } from "../../runtime/rpc/client.ts";
import { keepReserve } from "../../store/reserve.ts";

export interface RemoveRequest {
  name: string;
  /** Kills the container if it is running. */
  force?: boolean;
  /** Also removes its anonymous volumes. */
  volumes?: boolean;
  /** Removes the link of that name, CONTAINER/ALIAS, instead. */
  link?: boolean;
}

/** It takes a container whose record is damaged too. Runs inside the user namespace. */
export async function removeContainer(context: Context, request: RemoveRequest): Promise<void> {
  const { force, volumes = false } = request;
  if (request.link) return (await import("./remove-link.ts")).removeLink(request.name);
  const { id, name } = requireContainer(request.name, salvageContainer);
  for (;;) {
    context.signal.throwIfAborted();
    const state = readState(id);
    if (isActive(state) && !force) {
      const remedy =
        state.status === "paused"
          ? " and must be unpaused first"
          : ": stop the container before removing or force remove";
      const message = `cannot remove container "${name}": container is ${state.status}${remedy}`;
      throw new CubbyError("CONTAINER_RUNNING", message, { hint: "With --force it is killed first." });
    }
    using reached = await reach(id, context.signal);
    // A removal is how a full disk gets room again, and the reserve may have been spent by then.
    if (!reached.supervisor) return await destroyContainer(id, volumes).then(keepReserve);
    await reached.supervisor.ask(force ? { op: "kill", signal: "KILL" } : { op: "status" });
  }
}

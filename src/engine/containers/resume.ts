import type { Context } from "../../base/context.ts";
import { type Container, listContainers } from "../../runtime/records/containers.ts";
import { readState } from "../../runtime/records/state.ts";

/** The containers that Docker's daemon would start when it starts, oldest first. */
export function resumableContainers(_context: Context): Container[] {
  return listContainers()
    .reverse()
    .filter(({ id, hostConfig }) => {
      const state = readState(id);
      const policy = hostConfig.RestartPolicy?.Name;
      return (
        state.status === "exited" && (policy === "always" || (policy === "unless-stopped" && !state.stoppedByUser))
      );
    });
}

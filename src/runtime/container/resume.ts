import { type Container, listContainers } from "../records/containers.ts";
import { readState } from "../records/state.ts";

/** The containers that Docker's daemon would start when it starts, oldest first. */
export function resumableContainers(): Container[] {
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

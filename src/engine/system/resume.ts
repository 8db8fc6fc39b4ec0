import type { Context } from "../../base/context.ts";
import { type Container, listContainers } from "../../runtime/records/containers.ts";
import { readState } from "../../runtime/records/state.ts";
import { ensureStarted } from "../containers/start.ts";

function isResumable({ id, hostConfig }: Container): boolean {
  const { status, stoppedByUser } = readState(id);
  const policy = hostConfig.RestartPolicy?.Name;
  return status === "exited" && (policy === "always" || (policy === "unless-stopped" && !stoppedByUser));
}

/** Starts, oldest first, what Docker's daemon would start when it starts. One failure does not stop the rest. */
export async function* resumeContainers(context: Context): AsyncGenerator<{ name: string; error?: unknown }> {
  for (const { id, name } of listContainers().reverse().filter(isResumable)) {
    context.signal.throwIfAborted();
    yield await ensureStarted(context, { name: id }).then(
      () => ({ name }),
      (error: unknown) => ({ name, error }),
    );
  }
}

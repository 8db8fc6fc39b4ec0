import { askRunning } from "./control.ts";
import type { Container } from "./records.ts";

/** Resolves when every process has come to rest. Fails with NOT_RUNNING, RESTARTING or ALREADY_PAUSED. */
export async function pauseContainer(container: Container): Promise<void> {
  await askRunning(container, { op: "pause" });
}

/** Fails with NOT_RUNNING or NOT_PAUSED. */
export async function unpauseContainer(container: Container): Promise<void> {
  await askRunning(container, { op: "unpause" });
}

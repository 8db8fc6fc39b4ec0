import { CubbyError } from "../../sys/errors.ts";
import type { LifeCycle } from "./life-cycle.ts";

export async function pause(life: LifeCycle): Promise<void> {
  const run = life.requireRun();
  if (life.state.status === "paused") {
    throw new CubbyError("ALREADY_PAUSED", `container ${life.container.id} is already paused`);
  }
  await run.enclosure.pause();
  life.requireRun(); // it may have ended meanwhile
  life.update({ status: "paused" });
  life.event("pause");
}

export function unpause(life: LifeCycle): void {
  if (life.state.status !== "paused")
    throw new CubbyError("NOT_PAUSED", `Container ${life.container.id} is not paused`);
  life.run?.enclosure.resume();
  life.update({ status: "running" });
  life.event("unpause");
}

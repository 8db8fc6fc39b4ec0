import { CubbyError } from "../../base/errors.ts";
import type { LifeCycle } from "./life-cycle.ts";
import type { Peer } from "./peer.ts";

export async function pause(life: LifeCycle): Promise<void> {
  const run = life.requireRun();
  if (life.state.status === "paused") {
    throw new CubbyError("ALREADY_PAUSED", `container ${life.container.id} is already paused`);
  }
  await run.processGroup.pause();
  life.requireRun(); // it may have ended meanwhile
  life.update({ status: "paused" });
  life.event("pause");
}

export function unpause(life: LifeCycle): void {
  if (life.state.status !== "paused")
    throw new CubbyError("NOT_PAUSED", `Container ${life.container.id} is not paused`);
  life.run?.processGroup.resume();
  life.update({ status: "running" });
  life.event("unpause");
}

/** Pauses a running container until the peer ends its side, so that a client that dies leaves nothing frozen. */
export async function hold(life: LifeCycle, peer: Peer): Promise<void> {
  const pauses = life.run?.alive && life.state.status === "running";
  if (pauses) await life.exclusively(pause(life));
  peer.send({});
  await peer.inputEnded();
  if (pauses && life.state.status === "paused") unpause(life);
}

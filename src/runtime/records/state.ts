// containers/ID/state.json says how a container is doing. Only the holder of the container's lock writes it.

import { CubbyError, hasCode, tolerate } from "../../base/errors.ts";
import { existsSync } from "../../base/fs.ts";
import { NEVER, timestamp } from "../../base/units.ts";
import { isLockHeld, type Lock, tryLock } from "../../store/locks.ts";
import { readRecord, writeRecord } from "../../store/records.ts";
import { withReserve } from "../../store/reserve.ts";
import { processIdentity, sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import { containerLock } from "./container-lock.ts";
import { type Container, containerPath } from "./containers.ts";

export interface HealthProbe {
  Start: string;
  End: string;
  ExitCode: number;
  Output: string;
}

export interface Health {
  Status: "starting" | "healthy" | "unhealthy";
  FailingStreak: number;
  Log: HealthProbe[];
}

export interface ContainerState {
  status: "created" | "running" | "paused" | "restarting" | "exited";
  /** Of the first process, as the host sees it, or 0. */
  pid: number;
  /** See `processIdentity`. */
  pidIdentity?: string;
  /** Tells its processes from all others. It stays on record after a run whose end nobody saw. */
  mountNamespace?: string;
  /** Under the trace back end, as in `ProcessSet`. */
  tracerPid?: number;
  mountTable?: string;
  exitCode: number;
  error: string;
  oomKilled: boolean;
  startedAt: string;
  finishedAt: string;
  restartCount: number;
  /** By `stop` or `kill`, which is what "unless-stopped" asks about. */
  stoppedByUser: boolean;
  health?: Health;
}

const CREATED: ContainerState = {
  status: "created",
  pid: 0,
  exitCode: 0,
  error: "",
  oomKilled: false,
  startedAt: NEVER,
  finishedAt: NEVER,
  restartCount: 0,
  stoppedByUser: false,
};

/** Docker's status for a container whose end nobody saw. */
const UNWATCHED_EXIT = 255;

export function isActive({ status }: ContainerState): boolean {
  return status === "running" || status === "paused" || status === "restarting";
}

/** Held by the command that made the container, which may be about to start it. */
export function creationLock(id: string): string {
  return `creation-${id}`;
}

const SHAPE = { status: "string", pid: "number", exitCode: "number", startedAt: "string" } as const;

function storedState(id: string): ContainerState {
  const path = containerPath(id, "state.json");
  // Looking first spares an exception for each container that was never started.
  const read = (): ContainerState => (existsSync(path) && readRecord<ContainerState>(path, SHAPE)) || { ...CREATED };
  return tolerate(["DAMAGED_RECORD"], read) ?? abandoned(CREATED);
}

function abandoned(state: ContainerState): ContainerState {
  const finishedAt = state.startedAt;
  return {
    ...state,
    status: "exited",
    pid: 0,
    tracerPid: undefined,
    exitCode: UNWATCHED_EXIT,
    error: "its supervisor ended first",
    finishedAt,
  };
}

/** A container is active only while its supervisor holds the lock, so a crash or a reboot needs no repair. */
export function readState(id: string): ContainerState {
  const state = storedState(id);
  if (!isActive(state) || isLockHeld(containerLock(id))) return state;
  const again = storedState(id); // it may have ended in good order in between
  return isActive(again) && again.startedAt === state.startedAt ? abandoned(again) : again;
}

export function writeState(container: Container, state: ContainerState): void {
  // After a power cut, only `system resume` needs more of a state than that the container is not running.
  const durable = container.hostConfig.RestartPolicy?.Name === "unless-stopped" && !isActive(state);
  withReserve(() => writeRecord(containerPath(container.id, "state.json"), state, { durable }));
}

/** The first process outlives its supervisor only if it has changed its own ids and its guard was killed too. */
function killSurvivor(id: string, { pid, pidIdentity }: ContainerState, lock: Lock): void {
  try {
    if (pid && processIdentity(pid) === pidIdentity) sendSignal(pid, SIGKILL);
  } catch (cause) {
    // The lock's file stays, and leads the next command here before it enters a user namespace.
    lock.abandon();
    if (!hasCode(cause, "EPERM")) throw cause;
    const message = `container ${id} has outlived its supervisor in another user namespace, as process ${pid}`;
    throw new CubbyError("CONTAINER_RUNNING", message, { hint: "Run the command again, which ends it.", cause });
  }
}

/** Takes the container's lock if it is free, and ends what a dead supervisor left running. */
export function tryClaim(id: string): Lock | undefined {
  const lock = tryLock(containerLock(id));
  const state = lock && storedState(id);
  if (state && isActive(state)) {
    killSurvivor(id, state, lock);
    const ended = { ...abandoned(state), finishedAt: timestamp() };
    tolerate(["ENOSPC", "EDQUOT"], () => writeRecord(containerPath(id, "state.json"), ended, { durable: false }));
  }
  return lock;
}

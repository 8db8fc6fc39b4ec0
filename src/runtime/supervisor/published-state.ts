// What state.json tells other processes about a supervised container.
import { tolerate } from "../../base/errors.ts";
import { timestamp } from "../../base/units.ts";
import type { Container } from "../records/containers.ts";
import { type ContainerState, readState, writeState } from "../records/state.ts";

const REWRITE_MS = 1000;
const NO_PROCESS = {
  pid: 0,
  pidIdentity: undefined,
  mountNamespace: undefined,
  tracerPid: undefined,
  mountTable: undefined,
};

export class PublishedState {
  /** A change made here directly is written with the next `record`. */
  current: ContainerState;
  #rewrite: NodeJS.Timeout | undefined;

  constructor(id: string) {
    this.current = { ...readState(id), restartCount: 0, stoppedByUser: false };
  }

  /** A full disk must not end the supervisor, and the container with it, so the write is tried again later. */
  record(container: Container, change: Partial<ContainerState>): void {
    this.current = { ...this.current, ...change };
    this.close();
    const write = (): unknown => tolerate(["ENOENT"], () => writeState(container, this.current)) ?? true;
    if (tolerate(["ENOSPC", "EDQUOT"], write)) return;
    this.#rewrite = setTimeout(() => this.record(container, {}), REWRITE_MS).unref();
  }

  /** The state once the first process has ended, but for its status. */
  afterExit(exitCode: number): ContainerState {
    const health = this.current.health && { ...this.current.health, Status: "unhealthy" as const };
    return { ...this.current, ...NO_PROCESS, exitCode, finishedAt: timestamp(), health };
  }

  /** Nothing is written afterwards, when another process may hold the container's lock. */
  close(): void {
    clearTimeout(this.#rewrite);
  }
}

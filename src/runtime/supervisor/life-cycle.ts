// The states of a supervised container, and the moves between them.

import { CubbyError, errorToData, tolerate } from "../../base/errors.ts";
import { LONGEST_TIMER_MS } from "../../base/timers.ts";
import { timestamp } from "../../base/units.ts";
import { processIdentity } from "../../sys/processes.ts";
import { parseSignal, SIGKILL } from "../../sys/signals.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { notRunning } from "../container/control.ts";
import { destroyContainer } from "../container/remove.ts";
import { type Container, recordContainerEvent, requireContainer } from "../records/containers.ts";
import { type ContainerState, type Health, readState, writeState } from "../records/state.ts";
import type { StopOptions } from "../rpc/protocol.ts";
import { monitorHealth } from "./health.ts";
import { unpause } from "./pause.ts";
import { nextDelay, shouldRestart } from "./restart-policy.ts";
import { Run } from "./run.ts";

const DEFAULT_STOP_SECONDS = 10;
/** What Docker records for a container that could not be set up. */
const SETUP_FAILED = 128;
const NO_PROCESS = { pid: 0, pidIdentity: undefined, mountNamespace: undefined };

export class LifeCycle {
  container: Container;
  state: ContainerState;
  run: Run | undefined;
  /** True once the container will not run again under this supervisor. */
  over = false;
  readonly #onOver: () => void;
  /** The present run's end, or the present wait before a restart. Settles when its outcome is recorded. */
  #phase = Promise.withResolvers<number>();
  #restartTimer: NodeJS.Timeout | undefined;
  #delay = 0;
  #stopping = false;
  /** The start that is under way, which every other move waits for. */
  #starting: Promise<unknown> = Promise.resolve();
  /** Set by `restart`, to be settled by the start that follows the stop. */
  #restartRequest: PromiseWithResolvers<void> | undefined;

  /** `onOver` is called before any client hears of the end, so that whatever it does next finds the lock free. */
  constructor(container: Container, onOver: () => void) {
    this.container = container;
    this.state = { ...readState(container.id), restartCount: 0, stoppedByUser: false };
    this.#onOver = onOver;
  }

  update(change: Partial<ContainerState>): void {
    this.state = { ...this.state, ...change };
    // A full disk must not end the supervisor, and the container with it.
    tolerate(["ENOSPC", "EDQUOT", "ENOENT"], () => writeState(this.container, this.state));
  }

  event(action: string, attributes?: Record<string, string>): void {
    recordContainerEvent(this.container, action, attributes);
  }

  reload(): void {
    this.container = requireContainer(this.container.id);
  }

  /** Resolves when no start is under way. */
  settled(): Promise<unknown> {
    return this.#starting;
  }

  requireRun(): Run {
    if (this.run?.alive) return this.run;
    if (this.state.status !== "restarting") throw notRunning(this.container);
    throw new CubbyError(
      "RESTARTING",
      `Container ${this.container.id} is restarting, wait until the container is running`,
    );
  }

  /** `beforeOutput` is where a first client attaches. */
  start(size?: TerminalSize, beforeOutput?: (run: Run) => void): Promise<void> {
    return this.exclusively(this.#startRun(size, beforeOutput));
  }

  async #startRun(size?: TerminalSize, beforeOutput?: (run: Run) => void): Promise<void> {
    const startedAt = timestamp();
    this.state.oomKilled = false;
    let run: Run;
    try {
      run = await Run.start(this.container, () => this.#onOom(), size);
    } catch (error) {
      const { message, exitCode = SETUP_FAILED } = errorToData(error);
      this.update({ status: this.state.status === "created" ? "created" : "exited", exitCode, error: message });
      await this.#conclude();
      throw error;
    }
    this.run = run;
    const watcher = {
      isPaused: () => this.state.status === "paused",
      onChange: (next: Health) => this.#onHealth(next),
    };
    const health = monitorHealth(run, this.container.config, this.state.health, watcher);
    const process = { ...run.sandbox.processes, pidIdentity: processIdentity(run.pid) };
    this.update({ status: "running", ...process, exitCode: 0, error: "", startedAt, health });
    this.event("start");
    beforeOutput?.(run);
    run.streams.flow();
    run.ended.then((exitCode) => {
      this.#starting = this.#afterRun(run, exitCode);
    });
  }

  #onOom(): void {
    this.update({ oomKilled: true });
    this.event("oom");
  }

  /** Every other request waits until `move` has settled. */
  exclusively<T>(move: Promise<T>): Promise<T> {
    this.#starting = move.catch(() => {});
    return move;
  }

  #onHealth(health: Health): void {
    const changed = health.Status !== this.state.health?.Status;
    this.update({ health });
    if (changed) this.event(`health_status: ${health.Status}`);
  }

  async #afterRun(run: Run, exitCode: number): Promise<void> {
    const lasted = Date.now() - Date.parse(this.state.startedAt);
    const health = this.state.health && { ...this.state.health, Status: "unhealthy" as const };
    const ended = { ...this.state, ...NO_PROCESS, exitCode, finishedAt: timestamp(), health };
    const again = !this.#stopping && shouldRestart(this.container.hostConfig.RestartPolicy, ended);
    this.run = undefined;
    this.update({
      ...ended,
      status: again || this.#restartRequest ? "restarting" : "exited",
      restartCount: ended.restartCount + Number(again),
    });
    this.event("die", { execDuration: String(Math.floor(lasted / 1000)), exitCode: String(exitCode) });
    const dismiss = (): void => run.streams.dismiss(exitCode);
    if (again) {
      this.#delay = nextDelay(this.#delay, lasted);
      this.#restartTimer = setTimeout(() => this.start().catch(() => {}), this.#delay);
      this.#endPhase();
    } else await this.#afterStop(dismiss);
    dismiss();
  }

  #endPhase(): void {
    this.#phase.resolve(this.state.exitCode);
    this.#phase = Promise.withResolvers();
  }

  async #afterStop(onFreed?: () => void): Promise<void> {
    const request = this.#restartRequest;
    if (this.#stopping) this.event("stop");
    if (!request) return this.#conclude(onFreed);
    this.#restartRequest = undefined;
    this.#stopping = false;
    this.#delay = 0;
    this.state = { ...this.state, stoppedByUser: false, restartCount: 0 };
    this.#endPhase();
    return this.#startRun().then(request.resolve, request.reject);
  }

  async #conclude(onFreed?: () => void): Promise<void> {
    if (this.container.hostConfig.AutoRemove) await destroyContainer(this.container.id, true, onFreed);
    this.over = true;
    this.#onOver();
    this.#phase.resolve(this.state.exitCode);
  }

  /** Resolves with the exit status when the container next stops, even if it then restarts. */
  wait(): Promise<number> {
    return this.#phase.promise;
  }

  #stopSignal(): number {
    return (
      tolerate(["BAD_SIGNAL"], () => parseSignal(this.container.config.StopSignal || "TERM")) ?? parseSignal("TERM")
    );
  }

  #send(run: Run, signal: number): void {
    this.event("kill", { signal: String(signal) });
    run.signal(signal);
    // A paused process could not act on it.
    if (this.state.status === "paused" && (this.#stopping || signal === this.#stopSignal())) unpause(this);
  }

  /** For the end of a login session or of the host, which is not the user's wish to have the container stopped. */
  async shutDown(): Promise<void> {
    await this.#starting;
    if (!this.over) await this.stop({}, false);
  }

  async stop({ signal, timeout }: StopOptions, byUser = true): Promise<void> {
    const number = signal ? parseSignal(signal) : this.#stopSignal();
    const seconds = timeout ?? this.container.config.StopTimeout ?? DEFAULT_STOP_SECONDS;
    const { run } = this;
    const ended = this.#phase.promise;
    this.state.stoppedByUser ||= byUser;
    this.#stopping = true;
    if (!run) {
      clearTimeout(this.#restartTimer);
      if (!this.#restartRequest) this.update({ status: "exited" });
      this.#starting = this.#afterStop();
    } else this.#send(run, number);
    const timer =
      run && seconds >= 0
        ? setTimeout(() => this.#send(run, SIGKILL), Math.min(seconds * 1000, LONGEST_TIMER_MS))
        : undefined;
    await ended;
    clearTimeout(timer);
  }

  async restart(options: StopOptions): Promise<void> {
    if (options.signal) parseSignal(options.signal);
    this.#restartRequest ??= Promise.withResolvers();
    await Promise.all([this.#restartRequest.promise, this.stop(options)]);
  }

  /** As in Docker, a signal that is meant to end the container also ends its restart policy. */
  async kill(signal: string): Promise<void> {
    const number = parseSignal(signal);
    if (number === SIGKILL || !this.run) return this.stop({ signal, timeout: -1 });
    if (number === this.#stopSignal()) this.state.stoppedByUser = true;
    this.#send(this.run, number);
  }
}

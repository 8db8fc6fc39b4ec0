// The state machine of a supervised container. Its transitions take turns, so each finds the phase that the last left.

import { CubbyError, errorToData, tolerate } from "../../base/errors.ts";
import { LONGEST_TIMER_MS } from "../../base/timers.ts";
import { timestamp } from "../../base/units.ts";
import { processIdentity } from "../../sys/processes.ts";
import { parseSignal, SIGKILL } from "../../sys/signals.ts";
import type { TerminalSize } from "../../sys/terminal.ts";
import { notRunning, restartingError } from "../container/control.ts";
import { destroyContainer } from "../container/remove.ts";
import { type Container, recordContainerEvent, requireContainer } from "../records/containers.ts";
import type { ContainerState, Health } from "../records/state.ts";
import type { StopOptions } from "../rpc/protocol.ts";
import { monitorHealth } from "./health.ts";
import { type AfterExit, checkTransition, isLive, type LivePhase, type Phase } from "./phases.ts";
import { PublishedState } from "./published-state.ts";
import { isShortage, nextDelay, shouldRestart } from "./restart-policy.ts";
import { Run } from "./run.ts";

const DEFAULT_STOP_SECONDS = 10;
/** What Docker records for a container that could not be set up. */
const SETUP_FAILED = 128;

/** `done` is to be awaited after the turn that began the stop. There is none when the supervisor had ended already. */
interface Stopping {
  done?: Promise<unknown>;
}

export class LifeCycle {
  container: Container;
  readonly #published: PublishedState;
  #phase: Phase = { kind: "new" };
  #lastTurn: Promise<unknown> = Promise.resolve();
  #backoffMs = 0;
  readonly #exitListeners = new Set<(exitCode: number) => void>();
  readonly #onEnded: () => void;

  /** `onEnded` is called before any client hears of the end, so that whatever it does next finds the lock free. */
  constructor(container: Container, onEnded: () => void) {
    this.container = container;
    this.#published = new PublishedState(container.id);
    this.#onEnded = onEnded;
  }

  get state(): ContainerState {
    return this.#published.current;
  }

  get phase(): Phase["kind"] {
    return this.#phase.kind;
  }

  /** The present run, unless its first process has ended. */
  get run(): Run | undefined {
    return isLive(this.#phase) && this.#phase.run.alive ? this.#phase.run : undefined;
  }

  requireRun(): Run {
    return this.#requireLive().run;
  }

  event(action: string, attributes?: Record<string, string>): void {
    recordContainerEvent(this.container, action, attributes);
  }

  reload(): void {
    this.container = requireContainer(this.container.id);
  }

  /** Runs `action` when all earlier ones have settled. It must not wait for a later turn. */
  inTurn<T>(action: () => T | Promise<T>): Promise<T> {
    const outcome = this.#lastTurn.then(action);
    this.#lastTurn = outcome.catch(() => {});
    return outcome;
  }

  /** Calls back once, when the container next stops, even if it then restarts. Returns the function that cancels. */
  onNextExit(listener: (exitCode: number) => void): () => void {
    if (this.phase === "ended") listener(this.state.exitCode);
    else this.#exitListeners.add(listener);
    return () => this.#exitListeners.delete(listener);
  }

  /** `beforeOutput` is where the first clients attach. */
  start(size: TerminalSize | undefined, beforeOutput: (run: Run) => void): Promise<void> {
    return this.inTurn(() => this.#startRun(size, beforeOutput));
  }

  pause(): Promise<void> {
    return this.inTurn(async () => {
      const { kind, run } = this.#requireLive();
      if (kind === "paused") throw new CubbyError("ALREADY_PAUSED", `container ${this.container.id} is already paused`);
      await run.processGroup.pause();
      this.#enter({ ...this.#requireLive(), kind: "paused" }, { status: "paused" }); // it may have ended meanwhile
      this.event("pause");
    });
  }

  unpause(): Promise<void> {
    return this.inTurn(() => this.#resume());
  }

  /** Resolves when the container has stopped. */
  async stop(options: StopOptions, byUser = true): Promise<void> {
    await (await this.inTurn(() => this.#beginStop(options, { kind: "stop" }, byUser))).done;
  }

  /** Resolves when the container runs again, or with false if this supervisor had ended first. */
  async restart(options: StopOptions): Promise<boolean> {
    const restart = { kind: "restart", started: Promise.withResolvers<void>() } as const;
    const { done } = await this.inTurn(() => this.#beginStop(options, restart, true));
    await done;
    return done !== undefined;
  }

  /** As in Docker, a signal that is meant to end the container also ends its restart policy. */
  async kill(signal: string): Promise<void> {
    const number = parseSignal(signal);
    const { done } = await this.inTurn<Stopping>(() => {
      if (number === SIGKILL || !isLive(this.#phase))
        return this.#beginStop({ signal, timeout: -1 }, { kind: "stop", isKill: true }, true);
      if (number === this.#stopSignal()) this.state.stoppedByUser = true;
      this.#send(number);
      return {};
    });
    await done;
  }

  /** The one place where the phase changes. */
  #enter(next: Phase, change?: Partial<ContainerState>): void {
    checkTransition(this.#phase, next);
    if (this.#phase.kind === "backoff") clearTimeout(this.#phase.timer);
    this.#phase = next;
    if (change) this.#record(change);
  }

  #record(change: Partial<ContainerState>): void {
    this.#published.record(this.container, change);
  }

  #requireLive(): LivePhase {
    if (isLive(this.#phase) && this.#phase.run.alive) return this.#phase;
    throw this.state.status === "restarting" ? restartingError(this.container) : notRunning(this.container);
  }

  async #startRun(size?: TerminalSize, beforeOutput?: (run: Run) => void, isByPolicy = false): Promise<void> {
    this.#enter({ kind: "starting" });
    const startedAt = timestamp();
    this.state.oomKilled = false;
    let run: Run;
    try {
      run = await Run.start(this.container, () => this.#onOom(), size);
    } catch (error) {
      const { message, exitCode = SETUP_FAILED } = errorToData(error);
      if (isByPolicy && isShortage(error)) {
        this.#record({ error: message });
        return this.#backOff(0);
      }
      this.#record({ status: this.state.status === "created" ? "created" : "exited", exitCode, error: message });
      await this.#end();
      throw error;
    }
    const watcher = { isPaused: () => this.phase === "paused", onChange: (next: Health) => this.#onHealth(next) };
    const health = monitorHealth(run, this.container.config, this.state.health, watcher);
    const process = { ...run.sandbox.processes, pidIdentity: processIdentity(run.pid) };
    this.#enter(
      { kind: "running", run, afterExit: { kind: "policy" } },
      { status: "running", ...process, exitCode: 0, error: "", startedAt, health },
    );
    this.event("start");
    beforeOutput?.(run);
    run.streams.flow();
    run.ended.then((exitCode) => this.inTurn(() => this.#onExit(exitCode)));
  }

  #onOom(): void {
    this.#record({ oomKilled: true });
    this.event("oom");
  }

  #onHealth(health: Health): void {
    const changed = health.Status !== this.state.health?.Status;
    this.#record({ health });
    if (changed) this.event(`health_status: ${health.Status}`);
  }

  async #onExit(exitCode: number): Promise<void> {
    if (!isLive(this.#phase)) return;
    const { run, afterExit } = this.#phase;
    const lasted = Date.now() - Date.parse(this.state.startedAt);
    const ended = this.#published.afterExit(exitCode);
    const again = afterExit.kind === "policy" && shouldRestart(this.container.hostConfig.RestartPolicy, ended);
    const status = again || afterExit.kind === "restart" ? "restarting" : "exited";
    this.#record({ ...ended, status, restartCount: ended.restartCount + Number(again) });
    this.event("die", { execDuration: String(Math.floor(lasted / 1000)), exitCode: String(exitCode) });
    const dismiss = (): void => run.streams.dismiss(exitCode);
    await (again ? this.#backOff(lasted) : this.#afterStop(afterExit, dismiss));
    dismiss();
  }

  #backOff(lastedMs: number): void {
    this.#backoffMs = nextDelay(this.#backoffMs, lastedMs);
    // A stop may have its turn between the timer and the start.
    const start = (): Promise<void> | false => this.#phase === backoff && this.#startRun(undefined, undefined, true);
    const timer = setTimeout(() => this.inTurn<unknown>(start).catch(() => {}), this.#backoffMs);
    const backoff: Phase = { kind: "backoff", timer };
    this.#enter(backoff);
    this.#announceExit();
  }

  async #afterStop(next: AfterExit, onFreed?: () => void): Promise<void> {
    if (next.kind === "restart" || (next.kind === "stop" && !next.isKill)) this.event("stop");
    if (next.kind !== "restart") return this.#end(onFreed);
    this.#backoffMs = 0;
    Object.assign(this.state, { stoppedByUser: false, restartCount: 0 });
    this.#announceExit();
    return this.#startRun().then(next.started.resolve, next.started.reject);
  }

  async #end(onFreed?: () => void): Promise<void> {
    this.#enter({ kind: "ending" });
    if (this.container.hostConfig.AutoRemove) await destroyContainer(this.container.id, true, onFreed);
    this.#enter({ kind: "ended" });
    this.#published.close();
    this.#onEnded();
    this.#announceExit();
  }

  #announceExit(): void {
    for (const listener of this.#exitListeners) listener(this.state.exitCode);
    this.#exitListeners.clear();
  }

  async #beginStop(options: StopOptions, wanted: AfterExit, byUser: boolean): Promise<Stopping> {
    const phase = this.#phase;
    if (phase.kind === "ended") return {};
    const signal = options.signal ? parseSignal(options.signal) : this.#stopSignal();
    // A restart that is under way goes through, and serves a second request too.
    const pending = isLive(phase) ? phase.afterExit : undefined;
    const isKill = wanted.kind === "stop" && wanted.isKill;
    const afterExit = pending?.kind === "restart" || (isKill && pending?.kind === "stop") ? pending : wanted;
    const exited = new Promise((resolve) => this.onNextExit(resolve));
    const done = wanted.kind === "restart" && afterExit.kind === "restart" ? afterExit.started.promise : exited;
    done.catch(() => {}); // the caller sees it after this turn
    this.state.stoppedByUser ||= byUser;
    if (isLive(phase)) {
      this.#enter({ ...phase, afterExit });
      this.#send(signal);
      const seconds = options.timeout ?? this.container.config.StopTimeout ?? DEFAULT_STOP_SECONDS;
      if (signal !== SIGKILL) this.#killAfter(phase.run, seconds);
    } else {
      if (afterExit.kind === "stop") this.#record({ status: "exited" });
      await this.#afterStop(afterExit);
    }
    return { done };
  }

  #killAfter(run: Run, seconds: number): void {
    if (seconds < 0) return;
    const kill = (): unknown => this.inTurn(() => this.run === run && this.#send(SIGKILL));
    const timer = setTimeout(kill, Math.min(seconds * 1000, LONGEST_TIMER_MS));
    this.onNextExit(() => clearTimeout(timer));
  }

  #stopSignal(): number {
    return (
      tolerate(["BAD_SIGNAL"], () => parseSignal(this.container.config.StopSignal || "TERM")) ?? parseSignal("TERM")
    );
  }

  #send(signal: number): void {
    if (!isLive(this.#phase)) return;
    const { kind, run, afterExit } = this.#phase;
    this.event("kill", { signal: String(signal) });
    run.signal(signal);
    // A paused process could not act on it.
    if (kind === "paused" && (afterExit.kind !== "policy" || signal === this.#stopSignal())) this.#resume();
  }

  #resume(): void {
    const phase = this.#phase;
    if (phase.kind !== "paused") throw new CubbyError("NOT_PAUSED", `Container ${this.container.id} is not paused`);
    phase.run.processGroup.resume();
    this.#enter({ ...phase, kind: "running" }, { status: "running" });
    this.event("unpause");
  }
}

// Runs a container's health check, one probe at a time.

import { LONGEST_TIMER_MS } from "../../base/timers.ts";
import { timestamp } from "../../base/units.ts";
import type { Healthcheck } from "../../image/oci.ts";
import { sendSignal } from "../../sys/processes.ts";
import { SIGKILL } from "../../sys/signals.ts";
import type { ContainerConfig } from "../records/config.ts";
import type { Health, HealthProbe } from "../records/state.ts";
import { countRequest } from "./heap.ts";
import type { Run } from "./run.ts";
import { ProcessStreams } from "./streams.ts";

const DEFAULT_MS = { Interval: 30_000, Timeout: 30_000, StartPeriod: 0, StartInterval: 5000 };
const DEFAULT_RETRIES = 3;
const KEPT_PROBES = 5;
const KEPT_OUTPUT_BYTES = 4096;

function probeCommand({ Healthcheck, Shell }: ContainerConfig): string[] | undefined {
  const [kind, ...words] = Healthcheck?.Test ?? [];
  if (kind === "CMD") return words;
  return kind === "CMD-SHELL" ? [...(Shell ?? ["/bin/sh", "-c"]), ...words] : undefined;
}

function milliseconds(check: Healthcheck, key: keyof typeof DEFAULT_MS): number {
  return Math.min((check[key] ?? 0) / 1e6 || DEFAULT_MS[key], LONGEST_TIMER_MS);
}

async function probe(run: Run, argv: string[], timeoutMs: number): Promise<HealthProbe> {
  const Start = timestamp();
  const result = (ExitCode: number, Output: string): HealthProbe => ({ Start, End: timestamp(), ExitCode, Output });
  let output: Buffer = Buffer.alloc(0);
  const onOutput = (_stream: string, chunk: Buffer): void => {
    if (output.length <= KEPT_OUTPUT_BYTES) output = Buffer.concat([output, chunk]);
  };
  const streams = new ProcessStreams({ tty: false, stdin: false, stdinOnce: false, onOutput });
  try {
    const { pid, exited } = await streams.start((stdio) => run.exec({ argv }, stdio));
    streams.flow();
    let timedOut = false;
    const timer = setTimeout(() => {
      timedOut = true;
      sendSignal(-pid, SIGKILL); // its whole process group
    }, timeoutMs);
    const exitCode = await exited;
    clearTimeout(timer);
    await streams.drain();
    const text = output.toString("utf8", 0, KEPT_OUTPUT_BYTES) + (output.length > KEPT_OUTPUT_BYTES ? "..." : "");
    if (!timedOut) return result(exitCode, text);
    const timeout = timeoutMs < 1000 ? `${timeoutMs}ms` : `${timeoutMs / 1000}s`;
    return result(-1, `Health check exceeded timeout (${timeout})${text && `: ${text}`}`);
  } catch (error) {
    return result(-1, error instanceof Error ? error.message : String(error));
  }
}

function afterProbe(health: Health, result: HealthProbe, retries: number, inStartPeriod: boolean): Health {
  const Log = [...health.Log, result].slice(-KEPT_PROBES);
  if (result.ExitCode === 0) return { Status: "healthy", FailingStreak: 0, Log };
  const FailingStreak = health.FailingStreak + (inStartPeriod ? 0 : 1);
  return { Status: FailingStreak >= retries ? "unhealthy" : health.Status, FailingStreak, Log };
}

export interface HealthWatcher {
  isPaused(): boolean;
  onChange(health: Health): void;
}

/** Probes until the run ends. Returns the health to start from, or undefined when there is no check. */
export function monitorHealth(
  run: Run,
  config: ContainerConfig,
  earlier: Health | undefined,
  watcher: HealthWatcher,
): Health | undefined {
  const argv = probeCommand(config);
  const check = config.Healthcheck;
  if (!argv || !check) return undefined;
  let health: Health = { Status: "starting", FailingStreak: 0, Log: earlier?.Log ?? [] };
  const startPeriodEnd = performance.now() + milliseconds(check, "StartPeriod");
  const inStartPeriod = (): boolean => health.Status === "starting" && performance.now() < startPeriodEnd;
  const schedule = (): void => {
    const interval = milliseconds(check, "Interval");
    const early = check.StartInterval
      ? milliseconds(check, "StartInterval")
      : Math.min(interval, DEFAULT_MS.StartInterval);
    setTimeout(tick, inStartPeriod() ? early : interval);
  };
  const tick = async (): Promise<void> => {
    if (run.alive && !watcher.isPaused()) {
      const forgiven = inStartPeriod();
      const result = await probe(run, argv, milliseconds(check, "Timeout"));
      health = afterProbe(health, result, check.Retries || DEFAULT_RETRIES, forgiven);
      if (run.alive && !watcher.isPaused()) watcher.onChange(health);
      countRequest();
    }
    if (run.alive) schedule();
  };
  schedule();
  return health;
}

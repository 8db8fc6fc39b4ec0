// `up` in the foreground: starts the services, passes on their output, and stops them in the end.
import { addAbortListener } from "node:events";
import { CubbyError } from "../base/errors.ts";
import { nowNs } from "../base/units.ts";
import { isActive, type ServiceContainer, serviceContainers } from "./containers.ts";
import { Follower } from "./follow.ts";
import type { OutputListener } from "./log-reader.ts";
import { type Session, withSignal } from "./session.ts";
import { startServices } from "./start.ts";
import { killAll, stopServices } from "./stop.ts";

export interface AttachedOptions {
  listener: OutputListener;
  /** The services whose output is shown. */
  attached: string[];
  /** Those on the command line, or else all. Only they are stopped. */
  named: string[];
  abortOn?: "exit" | "failure";
  exitCodeFrom?: string;
  timeout?: number;
  timestamps?: boolean;
  /** The first stops the containers, and the second kills them. */
  interrupts: { first: AbortSignal; second: AbortSignal };
  /** Runs once the services have started, until it is cancelled. With it, their exits end nothing. */
  meanwhile?(session: Session): Promise<void>;
}

const INTERRUPTED = 130;

async function shutDown(session: Session, options: AttachedOptions): Promise<void> {
  const { named, interrupts, timeout } = options;
  const running = async (): Promise<ServiceContainer[]> =>
    (await serviceContainers(session)).filter((one) => isActive(one) && named.includes(one.service));
  const announce = (details: string): void =>
    session.report({ id: "Compose", status: "Working", text: "Stopping", details });
  if (!interrupts.first.aborted) announce("Aborting on container exit...");
  using _first = addAbortListener(interrupts.first, () =>
    announce("Gracefully Stopping... press Ctrl+C again to force"),
  );
  let killing: Promise<unknown> | undefined;
  using _second = addAbortListener(interrupts.second, () => {
    killing = running().then((containers) => killAll(session, containers));
    killing.catch(() => {}); // awaited below
  });
  await stopServices(session, await running(), timeout);
  await killing;
}

/** Resolves with the exit status. No interrupt cancels the context of `session`. */
export async function runAttached(
  session: Session,
  containers: ServiceContainer[],
  options: AttachedOptions,
): Promise<number> {
  const { listener, attached, named, abortOn, exitCodeFrom, timestamps, interrupts } = options;
  const isOf = (services: (string | undefined)[]) => (one: ServiceContainer) =>
    !one.isOneOff && services.includes(one.service);
  const isWatched = isOf([...attached, ...named, exitCodeFrom]);
  const aborted = new AbortController();
  const signal = AbortSignal.any([interrupts.first, aborted.signal]);
  let [firstCode, chosenCode]: (number | undefined)[] = [];
  const onExit = (container: ServiceContainer, exitCode: number): void => {
    if (isOf([exitCodeFrom])(container)) chosenCode ??= exitCode;
    if (!isWatched(container) || !abortOn || (abortOn === "failure" && exitCode === 0)) return;
    firstCode ??= exitCode;
    aborted.abort(new CubbyError("CANCELED", `${container.name} has exited`));
  };
  using follower = new Follower(session, { listener, shows: isOf(attached), onExit, timestamps, since: nowNs() });
  for (const container of containers.filter(isActive)) follower.add(container);
  try {
    const own = withSignal(session, signal);
    await startServices(own, containers);
    await (options.meanwhile?.(own) ?? follower.untilStopped(isWatched, { signal }));
  } catch (error) {
    if (!signal.aborted) {
      await follower.untilStopped(({ state }) => state === "exited"); // their last lines tell why
      throw error;
    }
  }
  if (signal.aborted) {
    await shutDown(session, options);
    await follower.untilStopped(isOf(named), { isLive: isActive });
  }
  return interrupts.first.aborted ? INTERRUPTED : (chosenCode ?? firstCode ?? 0);
}

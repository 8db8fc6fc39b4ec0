// Starts and restarts services, each as soon as its dependencies allow.
import { withContext } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { LONGEST_TIMER_MS } from "../base/timers.ts";
import { inspectStreams } from "../engine/containers/attach.ts";
import { ensureStarted } from "../engine/containers/start.ts";
import { restartContainer } from "../engine/containers/stop.ts";
import { takeLock } from "../engine/lock.ts";
import { scaleOf } from "./checks.ts";
import { dependenciesFirst, settleAll } from "./concurrency.ts";
import { waitForDependencies, waitUntilReady } from "./conditions.ts";
import { isActive, progressId, replicasOf, type ServiceContainer } from "./containers.ts";
import type { Service } from "./model/types.ts";
import { type Session, step, withSignal } from "./session.ts";
import { runPreStop } from "./stop.ts";

export interface StartOptions {
  /** Until every service runs, or is healthy. */
  wait?: boolean;
  /** Seconds, or 0 for no limit. */
  waitTimeout?: number;
  /** A service that is not started. Its dependencies are waited for all the same. */
  except?: string;
}

export async function runPostStart(session: Session, container: ServiceContainer): Promise<void> {
  if (session.project.services[container.service]?.post_start)
    await (await import("./hooks.ts")).runHooks(session, container, "post_start");
}

function startOne(session: Session, container: ServiceContainer): Promise<unknown> {
  return step(session, progressId(container), ["Starting", "Started"], async () => {
    // A start that was cancelled might still happen, after the caller has looked for what to stop.
    const isOurs = await withContext({}, (context) => ensureStarted(context, { name: container.id })).catch(
      (cause: unknown) => {
        if (!(cause instanceof CubbyError)) throw cause;
        throw new CubbyError(cause.code, `cannot start ${container.name}: ${cause.message}`, {
          hint: cause.hint,
          cause,
        });
      },
    );
    if (isOurs) await runPostStart(session, container);
  });
}

async function startService(session: Session, service: Service, containers: ServiceContainer[]): Promise<void> {
  const { context, project } = session;
  const replicas = replicasOf(containers, service.name);
  if (replicas.length === 0 && scaleOf(service) > 0) {
    const message = `service "${service.name}" has no container to start`;
    throw new CubbyError("NO_SUCH_CONTAINER", message, { hint: "Create it with 'cubby compose up'." });
  }
  // A build or a wait may have taken long, so they are looked at again.
  const isRunning = (one: ServiceContainer): boolean =>
    session.dryRun ? isActive(one) : inspectStreams(context, { name: one.id }).running;
  const stopped = replicas.filter((one) => !isRunning(one));
  const hasHooks = service.pre_start && stopped.length > 0 && !session.dryRun;
  // Of two commands that start the service, only the first runs its hooks.
  using _lock = hasHooks ? await takeLock(context, { name: `compose-${project.name}.${service.name}` }) : undefined;
  if (hasHooks && !replicas.some(isRunning))
    await (await import("./hooks.ts")).runPreStart(session, service, stopped, containers);
  await settleAll(stopped.map((one) => startOne(session, one)));
}

export async function startServices(
  session: Session,
  containers: ServiceContainer[],
  options: StartOptions = {},
): Promise<void> {
  const { wait, waitTimeout = 0, except } = options;
  const deadline = new AbortController();
  const expire = (): void => {
    const hint = "See 'cubby compose ps -a'.";
    deadline.abort(new CubbyError("DEPENDENCY_FAILED", `application not healthy after ${waitTimeout}s`, { hint }));
  };
  using _timer = waitTimeout > 0 ? setTimeout(expire, Math.min(1000 * waitTimeout, LONGEST_TIMER_MS)) : undefined;
  await dependenciesFirst(session, async (service, waits) => {
    await waitForDependencies(withSignal(waits, deadline.signal), service, containers);
    if (service.name !== except) await startService(session, service, containers);
  });
  if (wait) await waitUntilReady(withSignal(session, deadline.signal), containers);
}

export function restartServices(session: Session, containers: ServiceContainer[], timeout?: number): Promise<void> {
  const restart = (container: ServiceContainer): Promise<unknown> =>
    step(session, progressId(container), ["Restarting", "Started"], async () => {
      await runPreStop(session, container);
      await restartContainer(session.context, { name: container.id, timeout });
      await runPostStart(session, container);
    });
  return dependenciesFirst(session, async (service, waits) => {
    await waitForDependencies(waits, service, containers);
    await settleAll(replicasOf(containers, service.name).map(restart));
  });
}

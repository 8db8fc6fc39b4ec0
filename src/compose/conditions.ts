// Waits for containers to be healthy, or to have finished.
import { addAbortListener, setMaxListeners } from "node:events";
import type { Context } from "../base/context.ts";
import { warn } from "../base/diagnostics.ts";
import { CubbyError, hasCode, reasonOf } from "../base/errors.ts";
import { type InspectedState, inspectContainer } from "../engine/containers/inspect.ts";
import { streamEvents } from "../engine/system/events.ts";
import { together } from "./concurrency.ts";
import { progressId, replicasOf, type ServiceContainer } from "./containers.ts";
import type { Dependency, Service } from "./model/types.ts";
import type { Session } from "./session.ts";

type Condition = Exclude<Dependency["condition"], "service_started"> | "running_or_healthy";

/** A supervisor that is killed records no event. */
const POLL_MS = 500;
/** A container without a health check is ready once it has lasted this long, so that one that fails at once is noticed. */
const SETTLING_MS = 100;

/** Has a listener for each container that is waited for, by its id, and follows the events from its first use. */
function wakers(context: Context): EventTarget {
  const target = new EventTarget();
  setMaxListeners(0, target);
  const ended = new AbortController();
  const events = streamEvents(context.withSignal(ended.signal), { filters: { type: ["container"] } });
  context.resources.defer(() => ended.abort());
  const follow = async (): Promise<void> => {
    for await (const { Actor } of events) target.dispatchEvent(new Event(Actor.ID));
  };
  follow().catch(() => {}); // polling goes on
  return target;
}

function remainingSettlingMs({ StartedAt }: InspectedState): number {
  const age = Date.now() - Date.parse(StartedAt);
  return age < 0 ? 0 : SETTLING_MS - age;
}

/** Throws if the condition can no longer come to hold. */
function holds({ name, service }: ServiceContainer, condition: Condition, state: InspectedState): boolean {
  const { Status, Health, ExitCode } = state;
  const failure = (message: string, hint = `See 'cubby compose logs ${service}'.`): CubbyError =>
    new CubbyError("DEPENDENCY_FAILED", message, { hint });
  if (Status === "created") throw failure(`container ${name} has not been started`, "Start it first.");
  if (Status === "paused") throw failure(`container ${name} is paused`, "Resume it with 'cubby compose unpause'.");
  if (condition === "service_completed_successfully") {
    if (Status !== "exited" || ExitCode === 0) return Status === "exited";
    throw failure(`service "${service}" didn't complete successfully: exit ${ExitCode}`);
  }
  if (Status === "exited") throw failure(`container ${name} exited (${ExitCode})`);
  if (Health?.Status === "unhealthy") {
    const output = Status === "running" && Health.Log.at(-1)?.Output.trim().slice(-200);
    throw failure(`container ${name} is unhealthy${output ? `: ${output}` : ""}`);
  }
  if (Health) return Health.Status === "healthy";
  if (condition === "running_or_healthy") return Status === "running" && remainingSettlingMs(state) <= 0;
  throw failure(
    `container ${name} has no healthcheck configured`,
    "Give it one, or use the condition service_started.",
  );
}

async function untilHolds({ context }: Session, container: ServiceContainer, condition: Condition): Promise<void> {
  const look = async (): Promise<InspectedState> => (await inspectContainer(context, { name: container.id })).State;
  let state = await look();
  while (!holds(container, condition, state)) {
    const change = Promise.withResolvers<unknown>();
    const target = context.get(wakers);
    target.addEventListener(container.id, change.resolve);
    using _listener = { [Symbol.dispose]: () => target.removeEventListener(container.id, change.resolve) };
    using _abort = addAbortListener(context.signal, change.resolve);
    // It may have changed before the listener was there.
    state = await look();
    if (holds(container, condition, state)) return;
    const settling = state.Health ? 0 : remainingSettlingMs(state);
    using _timer = setTimeout(change.resolve, settling > 0 ? settling + 1 : POLL_MS);
    await change.promise;
    context.signal.throwIfAborted();
    state = await look();
  }
}

async function waitFor(
  session: Session,
  container: ServiceContainer,
  condition: Condition,
  required = true,
): Promise<void> {
  const id = progressId(container);
  session.report({ id, status: "Working", text: "Waiting" });
  try {
    if (!session.dryRun) await untilHolds(session, container, condition);
    session.report({ id, status: "Done", text: condition === "service_completed_successfully" ? "Exited" : "Healthy" });
  } catch (error) {
    const isOwn = hasCode(error, "DEPENDENCY_FAILED") && error !== session.context.signal.reason;
    const text = !isOwn ? "Interrupted" : required ? "Error" : "Skipped";
    session.report({ id, status: text === "Error" ? text : "Warning", text });
    if (text !== "Skipped") throw error;
    warn(`The optional dependency "${container.service}" failed: ${reasonOf(error)}`);
  }
}

export async function waitForDependencies(
  session: Session,
  service: Service,
  containers: ServiceContainer[],
): Promise<void> {
  const waits = Object.entries(service.depends_on ?? {}).flatMap(([name, { condition, required = false }]) =>
    condition === "service_started" ? [] : replicasOf(containers, name).map((one) => ({ one, condition, required })),
  );
  await together(session, waits, ({ one, condition, required }, own) =>
    waitFor(own, one, condition, required).catch((error: unknown) => {
      if (!(error instanceof CubbyError) || !error.message.startsWith("container ")) throw error;
      throw new CubbyError(error.code, `dependency failed to start: ${error.message}`, { hint: error.hint });
    }),
  );
}

/** For --wait. A service that another waits to see finished must finish, and any other must run or be healthy. */
export async function waitUntilReady(session: Session, containers: ServiceContainer[]): Promise<void> {
  const services = Object.values(session.project.services);
  const conditionOf = ({ service }: ServiceContainer): Condition =>
    services.some(({ depends_on }) => depends_on?.[service]?.condition === "service_completed_successfully")
      ? "service_completed_successfully"
      : "running_or_healthy";
  const replicas = services.flatMap(({ name }) => replicasOf(containers, name));
  await together(session, replicas, (one, own) => waitFor(own, one, conditionOf(one)));
  // One that was ready early may have exited while the others were waited for.
  for (const one of session.dryRun ? [] : replicas) await untilHolds(session, one, conditionOf(one));
}

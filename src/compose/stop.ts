// Stopping and removing containers.
import { warn } from "../base/diagnostics.ts";
import { hasCode, reasonOf } from "../base/errors.ts";
import { ensureStopped, killContainer } from "../engine/containers/stop.ts";
import { dependentsFirst, settleAll } from "./concurrency.ts";
import { isActive, type ListedContainer, progressId, type ServiceContainer } from "./containers.ts";
import { LABEL } from "./labels.ts";
import { ANONYMOUS_NAME } from "./request/mounts.ts";
import { type Session, step } from "./session.ts";

/** For a change to a container that may have stopped, or gone, in the meantime. */
export function unlessGone(error: unknown): undefined {
  if (!hasCode(error, "NO_SUCH_CONTAINER", "NOT_RUNNING")) throw error;
  return undefined;
}

/** A hook that fails must not leave a container that nothing can stop. */
export async function runPreStop(session: Session, container: ServiceContainer): Promise<void> {
  if (container.state !== "running" || !session.project.services[container.service]?.pre_stop) return;
  const { runHooks } = await import("./hooks.ts");
  await runHooks(session, container, "pre_stop")
    .catch(unlessGone)
    .catch((error: unknown) => warn(reasonOf(error)));
}

/** Stops a container, and reports nothing. */
export async function halt(session: Session, container: ServiceContainer, timeout?: number): Promise<void> {
  await runPreStop(session, container);
  await ensureStopped(session.context, { name: container.id, timeout }).catch(unlessGone);
}

export async function stopOne(session: Session, container: ServiceContainer, timeout?: number): Promise<void> {
  await step(session, progressId(container), ["Stopping", "Stopped"], () => halt(session, container, timeout));
  if (isActive(container)) container.state = "exited";
}

/** Each service's containers stop at once, after those of its dependents. */
export function stopServices(session: Session, containers: ServiceContainer[], timeout?: number): Promise<void> {
  return dependentsFirst(session.project, ({ name }) =>
    settleAll(containers.filter(({ service }) => service === name).map((one) => stopOne(session, one, timeout))),
  );
}

export async function killAll(session: Session, containers: ServiceContainer[], signal?: string): Promise<void> {
  const kill = ({ id }: ServiceContainer) => killContainer(session.context, { name: id, signal }).catch(unlessGone);
  await settleAll(containers.map((one) => step(session, progressId(one), ["Killing", "Killed"], () => kill(one))));
}

/** The engine takes a volume that a container took over from its predecessor for a named one. */
async function removeInheritedVolumes({ context, project }: Session, { summary }: ListedContainer): Promise<void> {
  const { removeVolume } = await import("../engine/volumes/remove.ts");
  const declared = Object.values(project.volumes).map(({ name }) => name);
  for (const { Name: name = "" } of summary.Mounts) {
    if (!ANONYMOUS_NAME.test(name) || declared.includes(name)) continue;
    await removeVolume(context, { name, force: true }).catch((error: unknown) => {
      if (!hasCode(error, "VOLUME_IN_USE")) throw error;
    });
  }
}

/** Removes a container, and reports nothing. With `volumes`, its anonymous volumes go too. */
export async function destroy(session: Session, container: ListedContainer, volumes = false): Promise<void> {
  const { removeContainer } = await import("../engine/containers/remove.ts");
  await removeContainer(session.context, { name: container.id, force: true, volumes }).catch(unlessGone);
  if (volumes && LABEL.replaced in container.summary.Labels) await removeInheritedVolumes(session, container);
}

export async function removeOne(session: Session, container: ListedContainer, volumes = false): Promise<void> {
  await step(session, progressId(container), ["Removing", "Removed"], () => destroy(session, container, volumes));
}

export async function removeStopping(
  session: Session,
  container: ListedContainer,
  { timeout, volumes }: { timeout?: number; volumes?: boolean },
): Promise<void> {
  await stopOne(session, container, timeout);
  await removeOne(session, container, volumes);
}

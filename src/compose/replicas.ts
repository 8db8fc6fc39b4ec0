// Carries out the plan for one container.
import { renameContainer } from "../engine/containers/rename.ts";
import type { ImageInspect } from "../engine/images/inspect.ts";
import { containerName, type ListedContainer, progressId, type ServiceContainer } from "./containers.ts";
import { createServiceContainer, writeServiceFiles } from "./create.ts";
import { LABEL } from "./labels.ts";
import type { Service } from "./model/types.ts";
import { type Change, temporaryName } from "./plan.ts";
import type { Placement } from "./request/index.ts";
import { inheritedVolumes } from "./request/mounts.ts";
import { type Session, step } from "./session.ts";
import { destroy, halt, removeStopping } from "./stop.ts";

export interface ReplaceOptions {
  /** Seconds for a container to stop. */
  timeout?: number;
  /** Drops a replaced container's anonymous volumes, which the new one would otherwise take over. */
  renewVolumes?: boolean;
  /** The caller starts the containers next. */
  willStart?: boolean;
}

interface Surroundings extends ReplaceOptions {
  image: ImageInspect | undefined;
  others: ServiceContainer[];
  /** Called between the making of a replacement and the stop of the container that it replaces. */
  beforeStop(): Promise<void>;
}

function create(
  session: Session,
  service: Service,
  number: number,
  { image, others, willStart }: Surroundings,
  placement: Pick<Placement, "name" | "finalName" | "inherited" | "labels">,
): Promise<string> {
  const labels = {
    [LABEL.number]: String(number),
    [LABEL.oneOff]: "False",
    [LABEL.image]: image?.Id ?? "",
    ...placement.labels,
  };
  return createServiceContainer(session, service, { ...placement, labels, others, usesAliases: true }, (request) => ({
    ...request,
    // A hook mounts its volumes before it starts, so then they are filled at once.
    willStart: willStart && !service.pre_start,
  }));
}

/** The new container exists before the old one stops, so a mistake in the file leaves the service running. */
async function replace(
  session: Session,
  service: Service,
  old: ListedContainer,
  around: Surroundings,
): Promise<string> {
  const { number } = old;
  const finalName = containerName(session, service, number);
  const imageVolumes = Object.keys(around.image?.Config.Volumes ?? {});
  const id = await create(session, service, number, around, {
    name: temporaryName(old, finalName),
    finalName,
    inherited: around.renewVolumes ? undefined : inheritedVolumes(old, service, imageVolumes),
    labels: { [LABEL.replaced]: `${service.name}${session.separator}${number}` },
  });
  await around.beforeStop();
  await session.throttle(() => halt(session, old, around.timeout));
  await destroy(session, old, around.renewVolumes);
  await renameContainer(session.context, { name: id, newName: finalName });
  return id;
}

/** Resolves with the container that the service then has under that number, if any. */
export async function applyChange(
  session: Session,
  service: Service,
  change: Change,
  around: Surroundings,
): Promise<ServiceContainer | undefined> {
  const { number } = change;
  const name = containerName(session, service, number);
  const made = (id = name): ServiceContainer => ({
    id,
    name,
    service: service.name,
    number,
    isOneOff: false,
    state: "created",
  });
  if (change.action === "create") {
    const work = () => create(session, service, number, around, { name, labels: {} });
    return made(await step(session, progressId({ name }), ["Creating", "Created"], work));
  }
  const { container } = change;
  if (change.action === "remove") return void (await removeStopping(session, container, { timeout: around.timeout }));
  if (change.action === "recreate") {
    if (session.dryRun) await around.beforeStop();
    // It takes no place under --parallel, since the steps of `beforeStop` need one.
    const work = () => replace(session, service, container, around);
    return made(
      await step({ ...session, throttle: (task) => task() }, progressId({ name }), ["Recreate", "Recreated"], work),
    );
  }
  if (session.dryRun) return container;
  if (change.action === "rename") await renameContainer(session.context, { name: container.id, newName: name });
  // Whoever created it may have been killed before it had its files.
  if (container.state === "created") await writeServiceFiles(session, service, container.id);
  return change.action === "rename" ? { ...container, name } : container;
}

// Makes a project's networks, volumes and containers match its files. A run that was killed at any point leaves a
// state from which the next one can finish.
import { availableParallelism } from "node:os";
import { warn } from "../base/diagnostics.ts";
import { truthOf } from "../base/units.ts";
import { prepareStart } from "../engine/containers/prepare.ts";
import type { ImageInspect } from "../engine/images/inspect.ts";
import { dependenciesFirst, dependentsFirst, dependentsOf, settleAll } from "./concurrency.ts";
import {
  isActive,
  isOrphan,
  type ListedContainer,
  progressId,
  projectContainers,
  type ServiceContainer,
} from "./containers.ts";
import { ensureImages, type ImageOptions } from "./ensure-images.ts";
import { imageName } from "./model/names.ts";
import type { Service } from "./model/types.ts";
import { type Change, planChanges, type Recreate } from "./plan.ts";
import { applyChange, type ReplaceOptions } from "./replicas.ts";
import { writtenFiles } from "./request/files.ts";
import { referencedServices } from "./request/references.ts";
import { createResources, planResources } from "./resources.ts";
import { lockProject, type Session } from "./session.ts";
import { removeStopping, stopOne } from "./stop.ts";

export interface ConvergeOptions extends ImageOptions, ReplaceOptions {
  /** Those on the command line. With none, all count as named. */
  named?: string[];
  recreate?: Recreate;
  /** For the services that were not named. */
  recreateDependencies?: Recreate;
  removeOrphans?: boolean;
  ignoreOrphans?: boolean;
  /** A service that gets its image and resources, and whose containers stay as they are. */
  except?: string;
}

/** More would only hold memory while they wait for a processor. */
const PREPARED_PER_CORE = 8;

function orphansToRemove(session: Session, containers: ListedContainer[], options: ConvergeOptions): ListedContainer[] {
  const { COMPOSE_REMOVE_ORPHANS = "", COMPOSE_IGNORE_ORPHANS = "" } = session.project.environment;
  if (options.ignoreOrphans) return [];
  const orphans = containers.filter((one) => isOrphan(session, one) || (one.isOneOff && one.state === "exited"));
  if (options.removeOrphans ?? truthOf(COMPOSE_REMOVE_ORPHANS)) return orphans;
  if (orphans.length > 0 && !truthOf(COMPOSE_IGNORE_ORPHANS)) {
    const names = orphans.map(({ name }) => name).join(", ");
    warn(`Found orphan containers (${names}) for this project. If you no longer need them, add --remove-orphans.`);
  }
  return [];
}

/** The running containers that must stop first: on a network that changes, or to follow a dependency. */
function containersToStop(
  { project }: Session,
  containers: ListedContainer[],
  plan: Map<string, Change[]>,
  onNetworks: string[],
): ListedContainer[] {
  const restarted = new Set<Service>();
  const isOnNetwork = ({ id }: ListedContainer): boolean => onNetworks.includes(id);
  const moved = Object.values(project.services).filter(({ name }) =>
    containers.some((one) => one.service === name && isOnNetwork(one)),
  );
  const recreated = Object.values(project.services).filter(({ name }) =>
    plan.get(name)?.some(({ action }) => action === "recreate"),
  );
  const causes = new Set([...recreated, ...moved]);
  for (const cause of causes) {
    for (const other of dependentsOf(project, cause)) {
      if (!other.depends_on?.[cause.name]?.restart && !referencedServices(other).includes(cause.name)) continue;
      restarted.add(other);
      causes.add(other);
    }
  }
  const follows = (one: ListedContainer) => !one.isOneOff && restarted.has(project.services[one.service] as Service);
  return containers.filter((one) => isActive(one) && (isOnNetwork(one) || follows(one)));
}

function needsNamespace(
  { project }: Session,
  service: Service,
  change: Change,
  { willStart }: ConvergeOptions,
): boolean {
  if (change.action !== "create" && change.action !== "keep") return true;
  if (change.action === "keep" && isActive(change.container)) return false;
  return !willStart || service.pre_start !== undefined || writtenFiles(project, service).length > 0;
}

export interface Converged {
  /** All of the project's, also those of other services than the session's. */
  containers: ServiceContainer[];
  images: Map<string, ImageInspect>;
}

/** The session's project has been through `checkProject`. No container is started. */
export async function converge(session: Session, options: ConvergeOptions): Promise<Converged> {
  const { context, project, separator } = session;
  const { named = [], recreate = "changed", recreateDependencies = "changed", timeout } = options;
  using _lock = await lockProject(session);
  const found = await projectContainers(context, project.name);
  const resources = planResources(session, found);
  const orphans = orphansToRemove(session, found, options);
  const images = await ensureImages(session, options);
  const plan = planChanges(session, found, images, ({ name }) =>
    named.length === 0 || named.includes(name) ? recreate : recreateDependencies,
  );
  if (options.except) plan.delete(options.except);
  const stopping = containersToStop(session, found, plan, [...resources.outdated.values()].flat());
  const changes = [...plan].flatMap(([name, own]) =>
    own.map((change) => [project.services[name] as Service, change] as const),
  );
  if (orphans.length > 0 || changes.some(([service, change]) => needsNamespace(session, service, change, options)))
    await session.enterNamespace();

  const stays = (change: Change): boolean =>
    change.action === "keep" && isActive(change.container) && !stopping.includes(change.container);
  const starts = changes.filter(([, change]) => change.action !== "remove" && !stays(change)).length;
  if (options.willStart && !session.dryRun)
    await prepareStart(context, Math.min(starts, PREPARED_PER_CORE * availableParallelism()));
  for (const [, change] of changes)
    if (change.action === "keep" && stays(change))
      session.report({ id: progressId(change.container), status: "Done", text: "Running" });

  await settleAll(orphans.map((orphan) => removeStopping(session, orphan, { timeout })));
  let containers: ServiceContainer[] = found.filter((one) => !orphans.includes(one));
  const stop = (chosen: (one: ServiceContainer) => boolean): Promise<unknown> =>
    settleAll(
      stopping.filter((one) => containers.includes(one) && chosen(one)).map((one) => stopOne(session, one, timeout)),
    );
  const outside = stopping.filter((one) => !plan.has(one.service) || one.isOneOff);
  await stop((one) => outside.includes(one as ListedContainer));
  if (stopping.length > 0)
    await dependentsFirst(project, ({ name }) => stop((one) => one.service === name && isActive(one)));
  await createResources(session, resources);

  await dependenciesFirst(session, async (service) => {
    const own = plan.get(service.name) ?? [];
    const image = images.get(imageName(project, service, separator));
    const apply = async (change: Change): Promise<void> => {
      const result = await applyChange(session, service, change, { ...options, image, others: containers });
      const before = "container" in change && change.container;
      containers = [...containers.filter((one) => one !== before), ...(result ? [result] : [])];
      containers.sort((one, other) => one.number - other.number);
    };
    await settleAll(own.filter(({ action }) => action === "remove").map(apply));
    await settleAll(own.filter(({ action }) => action !== "remove").map(apply));
  });
  for (const { name } of outside)
    warn(`${name} was stopped, since its network changed. Start it again if you need it.`);
  return { containers, images };
}

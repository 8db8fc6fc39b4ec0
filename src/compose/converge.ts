// Makes a project's networks, volumes and containers match its files. A run that was killed at any point leaves a
// state from which the next one can finish.
import { availableParallelism } from "node:os";
import { warn } from "../base/diagnostics.ts";
import { truthOf } from "../base/units.ts";
import { prepareStart } from "../engine/containers/prepare.ts";
import type { ImageInspect } from "../engine/images/inspect.ts";
import { dependenciesFirst, settleAll } from "./concurrency.ts";
import {
  isActive,
  isOrphan,
  type ListedContainer,
  progressId,
  projectContainers,
  type ServiceContainer,
} from "./containers.ts";
import { ensureImages, type ImageOptions } from "./ensure-images.ts";
import { imageOf } from "./images.ts";
import type { Service } from "./model/types.ts";
import { type Change, planChanges, type Recreate } from "./plan.ts";
import { applyChange, type ReplaceOptions } from "./replicas.ts";
import { writtenFiles } from "./request/files.ts";
import { createResources, planResources } from "./resources.ts";
import { Restarts } from "./restarts.ts";
import { lockProject, type Session } from "./session.ts";
import { removeStopping } from "./stop.ts";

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

export interface Converged {
  /** All of the project's, also those of other services than the session's. */
  containers: ServiceContainer[];
  images: Map<string, ImageInspect>;
}

/** More would only hold memory while they wait for a processor. */
const PREPARED_PER_CORE = 8;

function orphansToRemove(session: Session, containers: ListedContainer[], options: ConvergeOptions): ListedContainer[] {
  if (options.ignoreOrphans) return [];
  const { COMPOSE_REMOVE_ORPHANS = "", COMPOSE_IGNORE_ORPHANS = "" } = session.project.environment;
  const orphans = containers.filter((one) => isOrphan(session, one) || (one.isOneOff && one.state === "exited"));
  if (options.removeOrphans ?? truthOf(COMPOSE_REMOVE_ORPHANS)) return orphans;
  if (orphans.length > 0 && !truthOf(COMPOSE_IGNORE_ORPHANS)) {
    const names = orphans.map(({ name }) => name).join(", ");
    warn(`Found orphan containers (${names}) for this project. If you no longer need them, add --remove-orphans.`);
  }
  return [];
}

/** Creating containers and starting them works from outside, which spares the usual `up` a second start. */
function needsNamespace({ project }: Session, plan: Map<string, Change[]>, willStart = false): boolean {
  return plan.entries().some(([name, changes]) => {
    const service = project.services[name] as Service;
    const touchesFiles = !willStart || writtenFiles(project, service).length > 0;
    return changes.some((change) => {
      if (service.pre_start || (change.action !== "create" && change.action !== "keep")) return true;
      return touchesFiles && (change.action === "create" || change.container.state === "created");
    });
  });
}

/** Boots the supervisors of those that will start, while the containers are made. Reports the others. */
async function prepareStarts(
  session: Session,
  changes: Change[],
  restarts: Restarts,
  willStart = false,
): Promise<void> {
  let starts = 0;
  for (const change of changes) {
    if (change.action === "keep" && isActive(change.container) && !restarts.includes(change.container))
      session.report({ id: progressId(change.container), status: "Done", text: "Running" });
    else if (change.action !== "remove") starts++;
  }
  if (willStart && !session.dryRun)
    await prepareStart(session.context, Math.min(starts, PREPARED_PER_CORE * availableParallelism()));
}

/** The session's project has been through `checkProject`. No container is started. */
export async function converge(session: Session, options: ConvergeOptions): Promise<Converged> {
  const { context, project } = session;
  const { named = [], recreate = "changed", recreateDependencies = "changed", timeout, willStart } = options;
  using _lock = await lockProject(session);
  const found = await projectContainers(context, project.name);
  const resources = planResources(session, found);
  const orphans = orphansToRemove(session, found, options);
  const images = await ensureImages(session, options);
  const plan = planChanges(session, found, images, ({ name }) =>
    named.length === 0 || named.includes(name) ? recreate : recreateDependencies,
  );
  if (options.except) plan.delete(options.except);
  let containers: ServiceContainer[] = found.filter((one) => !orphans.includes(one));
  const restarts = new Restarts(session, containers, plan, [...resources.outdated.values()].flat(), timeout);
  if (orphans.length > 0 || needsNamespace(session, plan, willStart)) await session.enterNamespace();

  await prepareStarts(session, [...plan.values()].flat(), restarts, willStart);
  await settleAll(orphans.map((orphan) => removeStopping(session, orphan, { timeout })));
  await restarts.emptyNetworks();
  await createResources(session, resources);
  await dependenciesFirst(session, async (service) => {
    const changes = plan.get(service.name) ?? [];
    const image = imageOf(session, images, service);
    const beforeStop = (): Promise<void> => restarts.stopFollowers(service);
    const apply = async (change: Change): Promise<void> => {
      const result = await applyChange(session, service, change, { ...options, image, others: containers, beforeStop });
      const before = "container" in change && change.container;
      containers = [...containers.filter((one) => one !== before), ...(result ? [result] : [])];
      containers.sort((one, other) => one.number - other.number);
    };
    await settleAll(changes.filter(({ action }) => action === "remove").map(apply));
    await settleAll(changes.filter(({ action }) => action !== "remove").map(apply));
  });
  return { containers, images };
}

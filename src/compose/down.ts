// Removes what `up` made.
import { warn } from "../base/diagnostics.ts";
import { hasCode } from "../base/errors.ts";
import { truthOf } from "../base/units.ts";
import { removeNetwork } from "../engine/networks/remove.ts";
import { removeVolume } from "../engine/volumes/remove.ts";
import { dependentsFirst, settleAll } from "./concurrency.ts";
import { isOrphan, type ListedContainer, projectContainers } from "./containers.ts";
import { findImage } from "./images.ts";
import { LABEL } from "./labels.ts";
import { imageName } from "./model/names.ts";
import { findNetwork, findVolume } from "./resources.ts";
import { lockProject, type Session } from "./session.ts";
import { removeStopping } from "./stop.ts";

export interface DownOptions {
  timeout?: number;
  /** The project's named volumes, and its containers' anonymous ones. */
  volumes?: boolean;
  /** With "local", only the images whose names Compose made up. */
  images?: "local" | "all";
  removeOrphans?: boolean;
}

type Removal = [id: string, remove: () => Promise<unknown>];

async function removeUnlessUsed({ report, dryRun }: Session, [id, remove]: Removal): Promise<void> {
  report({ id, status: "Working", text: "Removing" });
  try {
    if (!dryRun) await remove();
    report({ id, status: "Done", text: "Removed" });
  } catch (error) {
    const isUsed = hasCode(error, "NETWORK_IN_USE", "VOLUME_IN_USE", "IMAGE_IN_USE");
    report({ id, status: isUsed ? "Warning" : "Error", text: isUsed ? "Resource is still in use" : "Error" });
    if (!isUsed) throw error;
  }
}

async function imageRemovals(session: Session, which: "local" | "all"): Promise<Removal[]> {
  const { context, project, separator } = session;
  const { removeImage } = await import("../engine/images/remove.ts");
  const names = new Set<string>();
  for (const service of Object.values(project.services)) {
    const name = imageName(project, service, separator);
    const isLocal = name === imageName(project, { name: service.name }, separator);
    if ((which === "all" || isLocal) && (await findImage(session, name))) names.add(name);
  }
  return [...names].map((name) => [`Image ${name}`, () => removeImage(context, { name })]);
}

function resourceRemovals(session: Session, withVolumes = false): Removal[] {
  const { context, project } = session;
  const networks = Object.values(project.networks).filter(
    (network) => !network.external && findNetwork(session, network)?.Labels[LABEL.project] === project.name,
  );
  const volumes = Object.values(project.volumes).filter(
    (volume) => withVolumes && !volume.external && findVolume(session, volume),
  );
  return [
    ...volumes.map(({ name }): Removal => [`Volume ${name}`, () => removeVolume(context, { name, force: true })]),
    ...networks.map(({ name }): Removal => [`Network ${name}`, () => removeNetwork(context, { name, force: true })]),
  ];
}

/** Runs inside the user namespace. */
export async function down(session: Session, options: DownOptions): Promise<void> {
  const { context, project } = session;
  const removeOrphans = options.removeOrphans ?? truthOf(project.environment.COMPOSE_REMOVE_ORPHANS ?? "");
  using _lock = await lockProject(session);
  const containers = await projectContainers(context, project.name);
  const remove = (chosen: (container: ListedContainer) => unknown): Promise<unknown> =>
    settleAll(containers.filter(chosen).map((one) => removeStopping(session, one, options)));
  const isLeftOver = (one: ListedContainer): boolean => one.isOneOff && !(LABEL.hook in one.summary.Labels);

  if (removeOrphans) await remove((one) => isOrphan(session, one));
  await dependentsFirst(project, ({ name }) =>
    remove((one) => one.service === name && (removeOrphans || !isLeftOver(one))),
  );
  const removals = [
    ...(options.images ? await imageRemovals(session, options.images) : []),
    ...resourceRemovals(session, options.volumes),
  ];
  for (const removal of removals) await removeUnlessUsed(session, removal);
  if (containers.length + removals.length === 0 && project.configFiles.length === 0)
    warn(`No resource found to remove for project "${project.name}".`);
}

// What follows from a batch of changed paths.
import { posix } from "node:path";
import { unlessMissing } from "../../base/errors.ts";
import { realpathSync } from "../../base/fs.ts";
import { syncFiles } from "../../engine/containers/put-files.ts";
import { pruneImages } from "../../engine/images/prune.ts";
import { isActive, replicasOf, serviceContainers } from "../containers.ts";
import { converge } from "../converge.ts";
import { runHook } from "../hooks.ts";
import { projectFilter } from "../labels.ts";
import { selectServices } from "../model/select.ts";
import type { Service } from "../model/types.ts";
import { referencedServices } from "../request/references.ts";
import type { Session } from "../session.ts";
import { restartServices, startServices } from "../start.ts";
import type { Trigger } from "./rules.ts";

export interface WatchOptions {
  /** Removes the images that a rebuild leaves without a name. */
  prune: boolean;
  say(line: string): void;
}

export type Batch = Map<Trigger, Set<string>>;

function only(session: Session, names: string[]): Session {
  return { ...session, project: selectServices(session.project, names, "none") };
}

async function rebuild(session: Session, services: Service[], { prune, say }: WatchOptions): Promise<void> {
  const { context, project } = session;
  const named = services.map(({ name }) => name);
  say(`Rebuilding service(s) ${JSON.stringify(named)} after changes were detected...`);
  await session.build(session, services);
  const sharers = Object.values(project.services).filter((one) =>
    referencedServices(one).some((name) => named.includes(name)),
  );
  const own = only(session, [...named, ...sharers.map(({ name }) => name)]);
  const options = {
    named,
    recreate: "always",
    build: false,
    pull: "never",
    willStart: true,
    ignoreOrphans: true,
  } as const;
  await startServices(own, (await converge(own, options)).containers);
  if (prune) await pruneImages(context, { filters: projectFilter(project.name) });
  say(`service(s) ${JSON.stringify(named)} successfully built`);
}

async function sync(session: Session, trigger: Trigger, changed: Set<string>, { say }: WatchOptions): Promise<void> {
  const { service, target, path: root, exec } = trigger;
  const replicas = replicasOf(await serviceContainers(session), service.name);
  if (target) {
    say(`Syncing service "${service.name}" after ${changed.size} changes were detected`);
    const paths = [...changed].sort().map((path) => ({
      hostPath: path === root ? (unlessMissing(() => realpathSync(root)) ?? root) : path,
      path: posix.resolve("/", target, posix.relative(root, path)),
    }));
    for (const { id } of replicas)
      await syncFiles(session.context, { name: id, paths, mayDropDirectories: !trigger.isFile });
  }
  if (exec && trigger.action === "sync+exec")
    for (const replica of replicas.filter(isActive)) await runHook(session, replica, "exec", exec);
}

/** A service that is rebuilt needs nothing else. */
export async function applyBatch(session: Session, batch: Batch, options: WatchOptions): Promise<void> {
  const servicesWith = (triggers: Trigger[], action: string): Service[] => [
    ...new Set(triggers.filter((one) => one.action.endsWith(action)).map(({ service }) => service)),
  ];
  const rebuilt = servicesWith([...batch.keys()], "rebuild");
  const rest = [...batch.keys()].filter(({ service }) => !rebuilt.includes(service));
  for (const trigger of rest)
    if (trigger.action.startsWith("sync")) await sync(session, trigger, batch.get(trigger) as Set<string>, options);
  const restarted = servicesWith(rest, "restart").map(({ name }) => name);
  if (restarted.length > 0) {
    const own = only(session, restarted);
    await restartServices(own, await serviceContainers(own));
    options.say(`service(s) ${JSON.stringify(restarted)} restarted`);
  }
  if (rebuilt.length > 0) await rebuild(session, rebuilt, options);
}

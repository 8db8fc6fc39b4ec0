// Compares the services with their containers, and decides what to do. It changes nothing.
import type { ImageInspect } from "../engine/images/inspect.ts";
import { scaleOf } from "./checks.ts";
import { dependenciesOf } from "./concurrency.ts";
import { containerName, type ListedContainer, replicasOf } from "./containers.ts";
import { imageOf } from "./images.ts";
import { LABEL } from "./labels.ts";
import { serviceHash } from "./model/hash.ts";
import type { Service } from "./model/types.ts";
import { configsHash } from "./request/files.ts";
import { referencedServices, resolveReferences } from "./request/references.ts";
import type { Session } from "./session.ts";

export type Recreate = "changed" | "always" | "never";

export type Change =
  | { action: "create"; number: number }
  | { action: "keep" | "recreate" | "rename" | "remove"; number: number; container: ListedContainer };

/** What a new container is called until the one that it replaces has gone. */
export function temporaryName(replaced: ListedContainer, name: string): string {
  return `${replaced.id.slice(0, 12)}_${name}`;
}

function hasTemporaryName({ name, summary }: ListedContainer): boolean {
  return LABEL.replaced in summary.Labels && /^[0-9a-f]{12}_/.test(name);
}

function hasChanged(session: Session, service: Service, { summary }: ListedContainer, image?: ImageInspect): boolean {
  const { project } = session;
  const { Labels, ImageID, Mounts, NetworkSettings } = summary;
  const isMounted = (name?: string): boolean => !name || Mounts.some(({ Name }) => Name === name);
  const isJoined = (name = ""): boolean => name in NetworkSettings.Networks || /^[0-9a-f]{64}$/.test(name);
  return (
    Labels[LABEL.hash] !== serviceHash(service) ||
    Labels[LABEL.configs] !== configsHash(project, service) ||
    ImageID !== image?.Id ||
    !Object.keys(service.networks ?? {}).every((key) => isJoined(project.networks[key]?.name)) ||
    !(service.volumes ?? []).every(
      ({ type, source = "" }) => type !== "volume" || isMounted(project.volumes[source]?.name),
    )
  );
}

/** A killed `up` may have left both a container and its replacement. Then the replacement goes, and is made again. */
function planService(
  session: Session,
  service: Service,
  replicas: ListedContainer[],
  isStale: (one: ListedContainer) => boolean,
) {
  const changes: Change[] = [];
  const numbers = new Set<number>();
  const ordered = replicas.toSorted(
    (one, other) => one.number - other.number || Number(hasTemporaryName(one)) - Number(hasTemporaryName(other)),
  );
  for (const container of ordered) {
    const { number } = container;
    if (numbers.has(number) || numbers.size >= scaleOf(service)) {
      changes.push({ action: "remove", number, container });
      continue;
    }
    numbers.add(number);
    const isMisnamed = hasTemporaryName(container) && container.name !== containerName(session, service, number);
    changes.push({ action: isStale(container) ? "recreate" : isMisnamed ? "rename" : "keep", number, container });
  }
  for (let number = Math.max(0, ...numbers) + 1; numbers.size < scaleOf(service); numbers.add(number++))
    changes.push({ action: "create", number });
  return changes;
}

export function makesContainer({ action }: Change): boolean {
  return action === "create" || action === "recreate";
}

/** By the services' names. */
export function planChanges(
  session: Session,
  containers: ListedContainer[],
  images: Map<string, ImageInspect>,
  policyFor: (service: Service) => Recreate,
): Map<string, Change[]> {
  const { project } = session;
  const plan = new Map<string, Change[]>();
  function visit(service: Service): void {
    if (plan.has(service.name)) return;
    dependenciesOf(project, service).forEach(visit);
    const policy = policyFor(service);
    const image = imageOf(session, images, service);
    const losesShare = referencedServices(service).some((name) => {
      const first = plan.get(name)?.[0];
      return first && makesContainer(first);
    });
    const isStale = (container: ListedContainer): boolean =>
      policy !== "never" &&
      (policy === "always" ||
        losesShare ||
        hasChanged(session, resolveReferences(service, containers), container, image));
    plan.set(service.name, planService(session, service, replicasOf(containers, service.name), isStale));
  }
  Object.values(project.services).forEach(visit);
  return plan;
}

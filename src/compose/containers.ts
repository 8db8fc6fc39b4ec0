// The containers of a project, as its labels show them.
import type { Context } from "../base/context.ts";
import { CubbyError } from "../base/errors.ts";
import { listContainers } from "../engine/containers/list.ts";
import type { ContainerSummary } from "../engine/containers/summary.ts";
import { LABEL, projectFilter } from "./labels.ts";
import type { Service } from "./model/types.ts";
import type { Session } from "./session.ts";

export interface ServiceContainer {
  id: string;
  name: string;
  service: string;
  /** From 1, or 0 for a one-off container. */
  number: number;
  /** Made by `run`, or for a hook. */
  isOneOff: boolean;
  state: ContainerSummary["State"];
}

export interface ListedContainer extends ServiceContainer {
  summary: ContainerSummary;
}

export function isActive({ state }: ServiceContainer): boolean {
  return state !== "created" && state !== "exited";
}

export function progressId({ name }: { name: string }): string {
  return `Container ${name}`;
}

export function containerName({ project, separator }: Session, service: Service, number: number): string {
  return service.container_name ?? [project.name, service.name, number].join(separator);
}

/** Without the project's name, unless the file chose the container's. */
export function shortName({ project, separator }: Session, { name, service, number }: ServiceContainer): string {
  const usual = `${service}${separator}${number}`;
  return name.replace(/^[0-9a-f]{12}_/, "") === `${project.name}${separator}${usual}` ? usual : name;
}

function describe(summary: ContainerSummary): ListedContainer {
  const { Id, Names, Labels, State } = summary;
  return {
    id: Id,
    name: Names[0].slice(1),
    service: Labels[LABEL.service] ?? "",
    number: Number(Labels[LABEL.number]) || 0,
    isOneOff: Labels[LABEL.oneOff] === "True",
    state: State,
    summary,
  };
}

/** By service and number. A built image has the project's label too, but only Compose gives a container the hash. */
export async function projectContainers(context: Context, name: string | undefined): Promise<ListedContainer[]> {
  const label = [...(name === undefined ? [LABEL.project] : projectFilter(name).label), LABEL.hash];
  const containers = (await listContainers(context, { all: true, filters: { label } })).map(describe);
  const rank = ({ isOneOff, number }: ServiceContainer): number => (isOneOff ? Number.MAX_SAFE_INTEGER : number);
  return containers.sort((one, other) =>
    one.service === other.service ? rank(one) - rank(other) : one.service < other.service ? -1 : 1,
  );
}

/** Those of the session's services. */
export async function serviceContainers(
  { context, project }: Session,
  { oneOffs = false } = {},
): Promise<ListedContainer[]> {
  const containers = await projectContainers(context, project.name);
  return containers.filter(({ service, isOneOff }) => project.services[service] && (oneOffs || !isOneOff));
}

export function replicasOf<T extends ServiceContainer>(containers: T[], service: string): T[] {
  return containers.filter((container) => container.service === service && !container.isOneOff);
}

export function isOrphan({ project }: Session, { service }: ServiceContainer): boolean {
  return !project.services[service] && !project.disabledServices[service];
}

/** The replica with that number, or else the first. A one-off container serves if no replica runs. */
export async function chooseContainer(
  { context, project }: Session,
  service: string,
  { index = 0, all = false },
): Promise<ListedContainer> {
  const found = (await projectContainers(context, project.name)).find(
    (one) => one.service === service && (all || isActive(one)) && (!index || one.number === index),
  );
  if (found) return found;
  throw new CubbyError("NOT_RUNNING", `service "${service}" is not running${index ? ` container #${index}` : ""}`, {
    hint: "See 'cubby compose ps -a'.",
  });
}

// Work on many services at once.
import type { Project, Service } from "./model/types.ts";
import { type Session, withSignal } from "./session.ts";

/** Like Promise.all, but nothing is still running when it throws the first failure. */
export async function settleAll<T>(tasks: Promise<T>[]): Promise<T[]> {
  const failures: unknown[] = [];
  await Promise.all(tasks.map((task) => task.catch((error: unknown) => failures.push(error))));
  if (failures.length > 0) throw failures[0];
  return Promise.all(tasks);
}

/** The first failure cancels the other tasks. */
export function together<T, R>(
  session: Session,
  items: T[],
  work: (item: T, own: Session) => Promise<R>,
): Promise<R[]> {
  const failure = new AbortController();
  const own = withSignal(session, failure.signal);
  const attempt = async (item: T): Promise<R> => {
    try {
      return await work(item, own);
    } catch (error) {
      failure.abort(error);
      throw error;
    }
  };
  return settleAll(items.map(attempt));
}

export function dependenciesOf(project: Project, service: Service): Service[] {
  return Object.keys(service.depends_on ?? {}).flatMap((name) => project.services[name] ?? []);
}

export function dependentsOf(project: Project, { name }: Service): Service[] {
  return Object.values(project.services).filter((other) => Object.hasOwn(other.depends_on ?? {}, name));
}

/** Gives a function that visits a service once, as soon as those that come before it have been visited. */
function visitor(before: (service: Service) => Service[], visit: (service: Service) => Promise<unknown>) {
  const visits = new Map<Service, Promise<unknown>>();
  const reach = (service: Service, path: Service[] = []): Promise<unknown> => {
    if (!visits.has(service)) {
      // Labels of containers from different versions of a file can form a cycle.
      const earlier = before(service).filter((other) => other !== service && !path.includes(other));
      const ready = Promise.all(earlier.map((other) => reach(other, [...path, service])));
      visits.set(
        service,
        ready.then(() => visit(service)),
      );
    }
    return visits.get(service) as Promise<unknown>;
  };
  return reach;
}

/** A failure keeps the dependents from being visited, and cancels the `waits` of the others. Their changes finish. */
export async function dependenciesFirst(
  session: Session,
  visit: (service: Service, waits: Session) => Promise<unknown>,
): Promise<void> {
  const { project } = session;
  let reach: ReturnType<typeof visitor> | undefined;
  await together(session, Object.values(project.services), (service, waits) => {
    reach ??= visitor(
      (one) => dependenciesOf(project, one),
      (one) => visit(one, waits),
    );
    return reach(service);
  });
}

/** Every service is visited, whatever fails. */
export async function dependentsFirst(project: Project, visit: (service: Service) => Promise<unknown>): Promise<void> {
  const failures: unknown[] = [];
  const reach = visitor(
    (service) => dependentsOf(project, service),
    (service) => visit(service).catch((error: unknown) => failures.push(error)),
  );
  await Promise.all(Object.values(project.services).map((service) => reach(service)));
  if (failures.length > 0) throw failures[0];
}

/** Runs at most `limit` tasks at once, or any number if it is below 1. */
export function throttleTo(limit: number): Session["throttle"] {
  const queue: (() => void)[] = [];
  let free = limit < 1 ? Infinity : limit;
  return async (work) => {
    if (free-- <= 0) await new Promise<void>((resume) => queue.push(resume));
    try {
      return await work();
    } finally {
      free++;
      queue.shift()?.();
    }
  };
}

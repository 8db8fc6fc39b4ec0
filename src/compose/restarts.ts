// The running containers that `up` stops and starts again, because a network or a dependency of theirs is replaced.
import { warn } from "../base/diagnostics.ts";
import { memoize } from "../base/memoize.ts";
import { dependentsOf, settleAll } from "./concurrency.ts";
import { isActive, replicasOf, type ServiceContainer } from "./containers.ts";
import type { Service } from "./model/types.ts";
import type { Change } from "./plan.ts";
import { referencedServices } from "./request/references.ts";
import type { Session } from "./session.ts";
import { stopOne } from "./stop.ts";

export class Restarts {
  readonly #session: Session;
  readonly #running: ServiceContainer[];
  readonly #timeout: number | undefined;
  /** The containers on the networks that are replaced. */
  readonly #members: ServiceContainer[];
  readonly #services = new Set<Service>();

  constructor(
    session: Session,
    containers: ServiceContainer[],
    plan: Map<string, Change[]>,
    memberIds: string[],
    timeout?: number,
  ) {
    this.#session = session;
    this.#running = containers.filter(isActive);
    this.#timeout = timeout;
    this.#members = this.#running.filter(({ id }) => memberIds.includes(id));
    for (const service of Object.values(session.project.services)) {
      if (replicasOf(this.#members, service.name).length > 0) this.#services.add(service);
      if (!plan.get(service.name)?.some(({ action }) => action === "recreate")) continue;
      for (const follower of this.#followersOf(service)) this.#services.add(follower);
    }
    for (const service of this.#services)
      for (const follower of this.#followersOf(service)) this.#services.add(follower);
    // One that the plan leaves out would not be started again.
    for (const service of this.#services) if (!plan.has(service.name)) this.#services.delete(service);
  }

  #followersOf(service: Service): Service[] {
    return dependentsOf(this.#session.project, service).filter(
      (other) => other.depends_on?.[service.name]?.restart || referencedServices(other).includes(service.name),
    );
  }

  includes({ service, isOneOff }: ServiceContainer): boolean {
    return !isOneOff && this.#services.has(this.#session.project.services[service] as Service);
  }

  #stopAll(containers: ServiceContainer[]): Promise<unknown> {
    return settleAll(containers.map((one) => stopOne(this.#session, one, this.#timeout)));
  }

  readonly #stop = memoize(async (service: Service): Promise<void> => {
    await this.stopFollowers(service);
    if (this.#services.has(service)) await this.#stopAll(replicasOf(this.#running, service.name));
  });

  async stopFollowers(service: Service): Promise<void> {
    await settleAll(this.#followersOf(service).map(this.#stop));
  }

  async emptyNetworks(): Promise<void> {
    const others = this.#members.filter((one) => !this.includes(one) && isActive(one));
    for (const { name } of others) warn(`${name} stops, since its network changes. Start it again if you need it.`);
    await this.#stopAll(others);
    const services = [...this.#services].filter(({ name }) => replicasOf(this.#members, name).length > 0);
    await settleAll(services.map(this.#stop));
  }
}

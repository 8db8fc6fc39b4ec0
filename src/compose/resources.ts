// The networks and volumes of a project.
import { warn } from "../base/diagnostics.ts";
import { hasCode, tolerate } from "../base/errors.ts";
import { createNetwork, type NetworkCreateRequest } from "../engine/networks/create.ts";
import { inspectNetwork } from "../engine/networks/inspect.ts";
import { removeNetwork } from "../engine/networks/remove.ts";
import { createVolume } from "../engine/volumes/create.ts";
import { inspectVolume } from "../engine/volumes/inspect.ts";
import type { NetworkInfo } from "../net/describe.ts";
import type { VolumeInfo } from "../runtime/volumes/describe.ts";
import { located } from "./checks.ts";
import type { ServiceContainer } from "./containers.ts";
import { LABEL, projectLabels } from "./labels.ts";
import { keyError } from "./model/consistency.ts";
import { networkHash, volumeHash } from "./model/hash.ts";
import type { Network, Volume } from "./model/types.ts";
import { type Session, step } from "./session.ts";

type Section = "networks" | "volumes";

export function findNetwork({ context }: Session, { name, external }: Network): NetworkInfo | undefined {
  const found = tolerate(["NO_SUCH_NETWORK", "AMBIGUOUS_ID"], () => inspectNetwork(context, { name }));
  // A name may also be the start of another network's id.
  return found?.Name === name || (external && found?.Id === name) ? found : undefined;
}

export function findVolume({ context }: Session, { name }: Volume): VolumeInfo | undefined {
  return tolerate(["NO_SUCH_VOLUME"], () => inspectVolume(context, { name }));
}

export interface ResourcePlan {
  /** By their keys. */
  missing: Record<Section, string[]>;
  /** The networks that differ from the file, with the containers that run on each. */
  outdated: Map<string, string[]>;
}

function planSection(session: Session, section: Section, onOutdated: (key: string, name: string) => void): string[] {
  const { project } = session;
  const kind = section.slice(0, -1);
  const missing: string[] = [];
  for (const [key, resource] of Object.entries<Network>(project[section])) {
    const { name, external } = resource;
    const found = (section === "networks" ? findNetwork : findVolume)(session, resource);
    const { [LABEL.project]: owner, [LABEL.hash]: hash } = found?.Labels ?? {};
    if (!found && external) {
      const message = `${kind} ${name} declared as external, but could not be found`;
      throw keyError(project, [section, key], message, `Create it with 'cubby ${kind} create ${name}'.`);
    }
    if (!found) missing.push(key);
    else if (external) continue;
    else if (owner !== project.name) {
      const origin = owner ? `for project "${owner}"` : "outside Compose";
      warn(
        `The ${kind} ${name} already exists, and was created ${origin}. Mark it "external: true" to use it as it is.`,
      );
    } else if (hash && hash !== (section === "networks" ? networkHash : volumeHash)(resource)) onOutdated(key, name);
  }
  return missing;
}

export function planResources(session: Session, containers: ServiceContainer[]): ResourcePlan {
  const outdated = new Map<string, string[]>();
  const networks = planSection(session, "networks", (key, name) => {
    const members = Object.keys(findNetwork(session, { name })?.Containers ?? {});
    if (members.every((member) => containers.some(({ id }) => id === member))) outdated.set(key, members);
    else warn(`The network ${name} differs from the file, and stays as it is while other containers use it.`);
  });
  const volumes = planSection(session, "volumes", (_key, name) =>
    warn(
      `The volume ${name} differs from the file, and stays as it is. 'cubby compose down -v' removes it with its data.`,
    ),
  );
  return { missing: { networks, volumes }, outdated };
}

function networkRequest(network: Network): NetworkCreateRequest {
  const { driver, options, config = [] } = network.ipam ?? {};
  const pools = config.map(({ subnet, gateway, ip_range, aux_addresses }) => ({
    Subnet: subnet,
    Gateway: gateway,
    IPRange: ip_range,
    AuxiliaryAddresses: aux_addresses,
  }));
  return {
    Name: network.name,
    Driver: network.driver,
    Options: network.driver_opts,
    Internal: network.internal,
    Attachable: network.attachable,
    EnableIPv4: network.enable_ipv4,
    EnableIPv6: network.enable_ipv6,
    IPAM: { Driver: driver, Options: options, Config: pools },
  };
}

/** The containers on outdated networks must have stopped. They know a network by its name, and so find the new one. */
export async function createResources(session: Session, { missing, outdated }: ResourcePlan): Promise<void> {
  const { context, project } = session;
  const create = (section: Section, key: string, id: string, change: () => Promise<unknown>): Promise<unknown> =>
    step(session, id, ["Creating", "Created"], () =>
      change().catch((error: unknown) => {
        // Another project may have made a network of that name just now.
        if (!hasCode(error, "NAME_IN_USE")) throw located(project, [section, key], error);
      }),
    );
  for (const key of outdated.keys()) {
    const { name } = project.networks[key] as Network;
    await step(session, `Network ${name}`, ["Removing", "Removed"], () =>
      removeNetwork(context, { name, force: true }),
    );
  }
  const networks = [...missing.networks, ...outdated.keys()].map((key) => ({
    key,
    ...(project.networks[key] as Network),
  }));
  // Those that name a subnet go first, so that no other is given it.
  networks.sort((one, other) => Number(!one.ipam?.config) - Number(!other.ipam?.config));
  for (const { key, ...network } of networks) {
    const own = { ...projectLabels(project.name), [LABEL.network]: key, [LABEL.hash]: networkHash(network) };
    const request = { ...networkRequest(network), Labels: { ...network.labels, ...own } };
    await create("networks", key, `Network ${network.name}`, () => createNetwork(context, request));
  }
  for (const key of missing.volumes) {
    const volume = project.volumes[key] as Volume;
    const own = { ...projectLabels(project.name), [LABEL.volume]: key, [LABEL.hash]: volumeHash(volume) };
    const { name: Name, driver: Driver, driver_opts: DriverOpts, labels } = volume;
    const request = { Name, Driver, DriverOpts, Labels: { ...labels, ...own } };
    await create("volumes", key, `Volume ${Name}`, () => createVolume(context, request));
  }
}

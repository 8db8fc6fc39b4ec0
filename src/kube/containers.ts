// Some containers, with their networks and volumes, as an application.
import type { Context } from "../base/context.ts";
import { recordOf } from "../compose/model/convert.ts";
import type { Service } from "../compose/model/types.ts";
import { type InspectedContainer, inspectContainer } from "../engine/containers/inspect.ts";
import { inspectNetwork } from "../engine/networks/inspect.ts";
import { inspectVolume } from "../engine/volumes/inspect.ts";
import { type Application, note } from "./application.ts";
import { describeAsService } from "./container-service.ts";
import { findImage } from "./images.ts";

const projectOf = ({ Config }: InspectedContainer): string | undefined => Config.Labels?.["com.docker.compose.project"];

/** The containers of one Compose project keep their services' names, by which they reach each other. */
function serviceNames(all: InspectedContainer[]): (container: InspectedContainer) => string {
  const isOneProject = new Set(all.map(projectOf)).size === 1;
  return ({ Name, Config }) => (isOneProject && Config.Labels?.["com.docker.compose.service"]) || Name.slice(1);
}

function sharingOf(container: InspectedContainer, all: InspectedContainer[]): Partial<Service> {
  const { NetworkMode, PidMode, IpcMode, Links } = container.HostConfig;
  const nameOf = (wanted: string): string | undefined => {
    const found = all.find(({ Id, Name }) => Id === wanted || Name === `/${wanted}`);
    return found && serviceNames(all)(found);
  };
  const modeOf = (mode: string): string => {
    const service = nameOf(mode.replace(/^container:/, ""));
    return service && mode.startsWith("container:") ? `service:${service}` : mode;
  };
  const hasOwn = !/^(host$|none$|container:)/.test(NetworkMode);
  const endpoints = Object.entries(hasOwn ? container.NetworkSettings.Networks : {});
  const links = [...(Links ?? []), ...endpoints.flatMap(([, endpoint]) => endpoint.Links ?? [])].map((link) => {
    const [target = "", alias = target] = link.replace(/^\//, "").split(":");
    return { service: nameOf(target), target, alias: alias.replace(/.*\//, "") };
  });
  const networks = endpoints.map(([name, { Aliases, IPAMConfig: fixed }]) => {
    const aliases = Aliases?.filter((alias) => !projectOf(container) || `/${alias}` !== container.Name);
    return [name, { aliases, ipv4_address: fixed?.IPv4Address, ipv6_address: fixed?.IPv6Address }] as const;
  });
  const outside = links.filter(({ service }) => !service).map(({ target }) => target);
  return {
    network_mode: hasOwn ? undefined : modeOf(NetworkMode),
    pid: modeOf(PidMode),
    ipc: modeOf(IpcMode),
    networks: recordOf(networks),
    links: links.flatMap(({ service, alias }) => (service ? `${service}:${alias}` : [])),
    external_links: outside.length > 0 ? outside : undefined,
  };
}

export async function applicationOf(context: Context, names: string[]): Promise<Application> {
  const inspected = await Promise.all(names.map((name) => inspectContainer(context, { name })));
  const all = [...new Map(inspected.map((container) => [container.Id, container])).values()];
  const services: Service[] = [];
  for (const [name, replicas] of Map.groupBy(all, serviceNames(all))) {
    const container = replicas[0] as InspectedContainer;
    const [image, named] = [
      await findImage(context, container.Image),
      await findImage(context, container.Config.Image),
    ];
    if (named?.Id !== image?.Id)
      note({ name }, `${container.Config.Image} is no longer its image. Tag ${container.Image} so again.`);
    const described = describeAsService(container, image?.Config ?? {});
    services.push({ ...described, ...sharingOf(container, all), name, scale: replicas.length });
  }
  const networks = services.flatMap(({ networks = {} }) => Object.keys(networks));
  const volumes = services.flatMap(({ volumes = [] }) =>
    volumes.flatMap(({ type, source }) => (type === "volume" && source) || []),
  );
  return {
    name: projectOf(all[0] as InspectedContainer) ?? (services[0] as Service).name,
    services: recordOf(services.map((service) => [service.name, service])),
    networks: recordOf(networks.map((name) => [name, { name, internal: inspectNetwork(context, { name }).Internal }])),
    volumes: recordOf(
      volumes.map((name) => [name, { name, driver_opts: inspectVolume(context, { name }).Options ?? undefined }]),
    ),
    secrets: {},
    configs: {},
  };
}

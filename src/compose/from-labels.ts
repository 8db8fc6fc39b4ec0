// A project that is known only by its name, with no file at hand.
import type { Context } from "../base/context.ts";
import { listNetworks } from "../engine/networks/list.ts";
import { listVolumes } from "../engine/volumes/list.ts";
import { projectContainers } from "./containers.ts";
import { LABEL, parseDependencies, projectFilter } from "./labels.ts";
import { recordOf } from "./model/convert.ts";
import type { Project, ProjectOptions, Service } from "./model/types.ts";

interface Labelled {
  Name: string;
  Labels: Record<string, string> | null;
}

function resourcesOf(listed: Labelled[], keyLabel: string): Record<string, { name: string }> {
  return recordOf(listed.map(({ Name, Labels }) => [Labels?.[keyLabel] ?? Name, { name: Name }]));
}

/** The services in `options` count as the project's even if they have no container. */
export async function projectFromLabels(context: Context, name: string, options: ProjectOptions): Promise<Project> {
  const filters = projectFilter(name);
  const services = recordOf((options.services ?? []).map((key): [string, Service] => [key, { name: key }]));
  for (const { service, isOneOff, summary } of await projectContainers(context, name)) {
    const { Image, Labels } = summary;
    const depends_on = parseDependencies(Labels[LABEL.dependencies]);
    if (!isOneOff || !services[service]) services[service] = { name: service, image: Image, depends_on };
  }
  for (const { depends_on = {} } of Object.values(services))
    for (const other of Object.keys(depends_on)) if (!services[other]) delete depends_on[other];
  const none = recordOf<never>([]);
  return {
    name,
    services,
    networks: resourcesOf(await listNetworks(context, { filters }), LABEL.network),
    volumes: resourcesOf(await listVolumes(context, { filters }), LABEL.volume),
    ...{ secrets: none, configs: none, models: none, extensions: none, disabledServices: none },
    ...{ profiles: [], configFiles: [], envFiles: [] },
    workingDirectory: options.cwd,
    environment: options.environment,
    locate: () => undefined,
  };
}

// The labels by which Compose, and scripts, find what belongs to a project.
import type { Dependency, Service } from "./model/types.ts";
import { COMPOSE_VERSION } from "./version.ts";

export const LABEL = {
  project: "com.docker.compose.project",
  service: "com.docker.compose.service",
  version: "com.docker.compose.version",
  hash: "com.docker.compose.config-hash",
  number: "com.docker.compose.container-number",
  oneOff: "com.docker.compose.oneoff",
  slug: "com.docker.compose.slug",
  image: "com.docker.compose.image",
  dependencies: "com.docker.compose.depends_on",
  replaced: "com.docker.compose.replace",
  hook: "com.docker.compose.hook",
  directory: "com.docker.compose.project.working_dir",
  files: "com.docker.compose.project.config_files",
  envFiles: "com.docker.compose.project.environment_file",
  network: "com.docker.compose.network",
  volume: "com.docker.compose.volume",
  /** Cubby's own: a hash of the configs that were written into the container. */
  configs: "cubby.compose.configs-hash",
} as const;

export function projectLabels(name: string): Record<string, string> {
  return { [LABEL.project]: name, [LABEL.version]: COMPOSE_VERSION };
}

export function projectFilter(name: string): { label: string[] } {
  return { label: [`${LABEL.project}=${name}`] };
}

export function formatDependencies({ depends_on = {} }: Service): string {
  return Object.entries(depends_on)
    .map(([name, { condition, restart = false }]) => `${name}:${condition}:${restart}`)
    .join();
}

export function parseDependencies(text = ""): Record<string, Dependency> {
  const items = text.split(",").filter(Boolean);
  return Object.fromEntries(
    items.map((item) => {
      const [name, condition = "service_started", restart] = item.split(":");
      return [name, { condition, restart: restart === "true", required: true }];
    }),
  );
}

// Every command of Cubby. A group's own index lists its commands.
import { builderGroup, buildxGroup } from "./builder/index.ts";
import type { Command, CommandGroup, CommandLoader } from "./cli/command.ts";
import { composeGroup } from "./compose/index.ts";
import { containerGroup } from "./container/index.ts";
import { contextGroup } from "./context/index.ts";
import { imageGroup } from "./image/index.ts";
import { kubeGroup } from "./kube/index.ts";
import { manifestGroup } from "./manifest/index.ts";
import { networkGroup } from "./network/index.ts";
import { systemGroup } from "./system/index.ts";
import { volumeGroup } from "./volume/index.ts";

export const GROUPS: Record<string, CommandGroup> = {
  builder: builderGroup,
  buildx: buildxGroup,
  compose: composeGroup,
  container: containerGroup,
  context: contextGroup,
  image: imageGroup,
  kube: kubeGroup,
  manifest: manifestGroup,
  network: networkGroup,
  system: systemGroup,
  volume: volumeGroup,
};

/** Commands that belong to no group. */
export const UNGROUPED: Record<string, CommandLoader> = {
  completion: () => import("./completion/command.ts"),
  inspect: () => import("./inspect.ts"),
  login: () => import("./registry/login.ts"),
  logout: () => import("./registry/logout.ts"),
  unshare: () => import("./system/unshare.ts"),
  version: () => import("./system/version.ts"),
};

export function topLevelCommands(): Record<string, CommandLoader> {
  const shortcuts = Object.values(GROUPS).flatMap((group) =>
    Object.entries(group.shortcuts ?? {}).map(([shortcut, name]) => [shortcut, group.commands[name]]),
  );
  return { ...Object.fromEntries(shortcuts), ...UNGROUPED };
}

function commandsIn(groups: Record<string, CommandGroup> = {}): (readonly [path: string, load: CommandLoader])[] {
  return Object.entries(groups).flatMap(([name, group]) =>
    [...Object.entries(group.commands), ...commandsIn(group.groups)].map(
      ([path, load]) => [`${name} ${path}`, load] as const,
    ),
  );
}

/** Loads every command, and gives it with the paths that lead to it, the shortest first. */
export async function everyCommand(): Promise<Map<Command, string[]>> {
  const grouped = commandsIn(GROUPS);
  const found = new Map<Command, string[]>();
  for (const [path, load] of [...Object.entries(topLevelCommands()), ...grouped]) {
    const { command } = await load();
    found.set(command, [...(found.get(command) ?? []), path]);
  }
  return found;
}

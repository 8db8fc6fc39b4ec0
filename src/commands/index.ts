// Every command of Cubby. A group's own index lists its commands.
import { builderGroup, buildxGroup } from "./builder/index.ts";
import type { CommandGroup, CommandLoader } from "./cli/command.ts";
import { containerGroup } from "./container/index.ts";
import { imageGroup } from "./image/index.ts";
import { manifestGroup } from "./manifest/index.ts";
import { networkGroup } from "./network/index.ts";
import { systemGroup } from "./system/index.ts";
import { volumeGroup } from "./volume/index.ts";

export const GROUPS: Record<string, CommandGroup> = {
  builder: builderGroup,
  buildx: buildxGroup,
  container: containerGroup,
  image: imageGroup,
  manifest: manifestGroup,
  network: networkGroup,
  system: systemGroup,
  volume: volumeGroup,
};

/** Commands that belong to no group. */
const UNGROUPED: Record<string, CommandLoader> = {
  inspect: () => import("./inspect.ts"),
  login: () => import("./registry/login.ts"),
  logout: () => import("./registry/logout.ts"),
  version: () => import("./system/version.ts"),
};

export function topLevelCommands(): Record<string, CommandLoader> {
  const shortcuts = Object.values(GROUPS).flatMap((group) =>
    Object.entries(group.shortcuts ?? {}).map(([shortcut, name]) => [shortcut, group.commands[name]]),
  );
  return { ...Object.fromEntries(shortcuts), ...UNGROUPED };
}

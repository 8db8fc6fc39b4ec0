import type { CommandGroup } from "../cli/command.ts";

const commands: CommandGroup["commands"] = {
  build: () => import("./build.ts"),
  du: () => import("./du.ts"),
  prune: () => import("./prune.ts"),
};

export const builderGroup: CommandGroup = {
  summary: "Build images and manage the build cache",
  commands,
  shortcuts: { build: "build" },
};

export const buildxGroup: CommandGroup = {
  summary: "The same as builder",
  commands,
  aliases: { b: "build" },
};

import type { CommandGroup, CommandLoader } from "../cli/command.ts";
import { imagetoolsGroup } from "./imagetools/index.ts";

function instanceCommand(name: keyof typeof import("./instances.ts")): CommandLoader {
  return async () => ({ command: (await import("./instances.ts"))[name] });
}

const commands: CommandGroup["commands"] = {
  bake: () => import("./bake/command.ts"),
  build: () => import("./build.ts"),
  create: instanceCommand("create"),
  du: () => import("./du.ts"),
  inspect: instanceCommand("inspect"),
  ls: instanceCommand("ls"),
  prune: () => import("./prune.ts"),
  rm: instanceCommand("rm"),
  stop: instanceCommand("stop"),
  use: instanceCommand("use"),
  version: instanceCommand("version"),
};

export const builderGroup: CommandGroup = {
  summary: "Build images and manage the build cache",
  commands,
  shortcuts: { build: "build", bake: "bake" },
};

export const buildxGroup: CommandGroup = {
  summary: "The same as builder, and tools for images in registries",
  commands,
  groups: { imagetools: imagetoolsGroup },
  aliases: { b: "build", f: "bake" },
};

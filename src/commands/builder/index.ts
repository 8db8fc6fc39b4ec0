import type { CommandGroup, CommandLoader } from "../cli/command.ts";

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

function instanceCommand(name: keyof typeof import("./instances.ts")): CommandLoader {
  return async () => ({ command: (await import("./instances.ts"))[name] });
}

export const buildxGroup: CommandGroup = {
  summary: "The same as builder, with what CI scripts call around a build",
  commands: {
    ...commands,
    create: instanceCommand("create"),
    inspect: instanceCommand("inspect"),
    ls: instanceCommand("ls"),
    rm: instanceCommand("rm"),
    stop: instanceCommand("stop"),
    use: instanceCommand("use"),
    version: instanceCommand("version"),
  },
  aliases: { b: "build" },
};

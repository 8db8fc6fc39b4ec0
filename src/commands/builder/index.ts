import type { CommandGroup } from "../cli/command.ts";

export const builderGroup: CommandGroup = {
  summary: "Build images and manage the build cache",
  commands: {},
};

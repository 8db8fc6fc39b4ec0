import type { CommandGroup } from "../cli/command.ts";

export const volumeGroup: CommandGroup = {
  summary: "Manage volumes",
  commands: {
    create: () => import("./create.ts"),
    inspect: () => import("./inspect.ts"),
    ls: () => import("./ls.ts"),
    prune: () => import("./prune.ts"),
    rm: () => import("./rm.ts"),
  },
  aliases: { list: "ls", remove: "rm" },
};

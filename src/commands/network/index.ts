import type { CommandGroup } from "../cli/command.ts";

export const networkGroup: CommandGroup = {
  summary: "Manage networks",
  commands: {
    connect: () => import("./connect.ts"),
    create: () => import("./create.ts"),
    disconnect: () => import("./disconnect.ts"),
    inspect: () => import("./inspect.ts"),
    ls: () => import("./ls.ts"),
    prune: () => import("./prune.ts"),
    rm: () => import("./rm.ts"),
  },
  aliases: { list: "ls", remove: "rm" },
};

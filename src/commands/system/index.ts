import type { CommandGroup } from "../cli/command.ts";

export const systemGroup: CommandGroup = {
  summary: "Manage Cubby and its store",
  commands: {
    df: () => import("./df.ts"),
    prune: () => import("./prune.ts"),
    reset: () => import("./reset.ts"),
  },
};

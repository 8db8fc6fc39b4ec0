import type { CommandGroup } from "../cli/command.ts";

export const manifestGroup: CommandGroup = {
  summary: "Work with the manifests in registries",
  commands: {
    annotate: () => import("./annotate.ts"),
    create: () => import("./create.ts"),
    inspect: () => import("./inspect.ts"),
    push: () => import("./push.ts"),
    rm: () => import("./rm.ts"),
  },
};

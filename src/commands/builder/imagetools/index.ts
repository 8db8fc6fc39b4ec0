import type { CommandGroup } from "../../cli/command.ts";

export const imagetoolsGroup: CommandGroup = {
  summary: "Work with the images in registries",
  commands: {
    create: () => import("./create.ts"),
    inspect: () => import("./inspect.ts"),
  },
};

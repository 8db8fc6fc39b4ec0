import type { CommandGroup } from "../cli/command.ts";
import { PROJECT_FLAGS } from "./project-flags.ts";

export const composeGroup: CommandGroup = {
  summary: "Run the services of a Compose file",
  flags: PROJECT_FLAGS,
  flagCommands: { version: "version" },
  commands: {
    config: () => import("./config.ts"),
    version: () => import("./version.ts"),
  },
};

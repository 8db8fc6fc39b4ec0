import type { CommandGroup } from "../cli/command.ts";

export const containerGroup: CommandGroup = {
  summary: "Manage containers",
  commands: {},
};

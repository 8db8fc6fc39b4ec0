import type { CommandGroup } from "../cli/command.ts";

export const imageGroup: CommandGroup = {
  summary: "Manage images",
  commands: {
    import: () => import("./import.ts"),
  },
  shortcuts: { import: "import" },
};

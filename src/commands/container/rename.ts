import { renameContainer } from "../../engine/containers/rename.ts";
import { defineCommand } from "../cli/command.ts";

export const command = defineCommand({
  summary: "Rename a container",
  usage: "CONTAINER NEW_NAME",
  example: "rename web old-web",
  args: [2, 2],
  flags: {},
  run: (_flags, [name = "", newName = ""], context) => renameContainer(context, { name, newName }),
});

import { unpauseContainer } from "../../engine/containers/pause.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames } from "./each.ts";

export const command = defineCommand({
  summary: "Let paused containers go on",
  usage: "CONTAINER...",
  example: "unpause web",
  args: [1, Infinity],
  flags: {},
  run: (_flags, names, context) => actOnNames(names, (name) => unpauseContainer(context, { name })),
});

import { unpauseContainer } from "../../runtime/container/control.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";

export const command = defineCommand({
  summary: "Let paused containers go on",
  usage: "CONTAINER...",
  example: "unpause web",
  args: [1, Infinity],
  flags: {},
  run: (_flags, names) => actOnEach(names, unpauseContainer),
});

import { pauseContainer } from "../../engine/containers/pause.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames } from "./each.ts";

export const command = defineCommand({
  summary: "Suspend every process of running containers",
  usage: "CONTAINER...",
  example: "pause web",
  args: [1, Infinity],
  flags: {},
  run: (_flags, names, context) => actOnNames(names, (name) => pauseContainer(context, { name })),
});

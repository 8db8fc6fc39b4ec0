import { pauseContainer } from "../../runtime/container/control.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";

export const command = defineCommand({
  summary: "Suspend every process of running containers",
  usage: "CONTAINER...",
  example: "pause web",
  args: [1, Infinity],
  flags: {},
  run: (_flags, names) => actOnEach(names, pauseContainer),
});

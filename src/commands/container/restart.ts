import { restartContainer } from "../../engine/containers/stop.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames } from "./each.ts";
import { STOP_FLAGS, stopOptions } from "./stop.ts";

export const command = defineCommand({
  summary: "Stop containers and start them again",
  usage: "CONTAINER...",
  example: "restart web",
  args: [1, Infinity],
  flags: STOP_FLAGS,
  run(flags, names, context) {
    const options = stopOptions(flags);
    return actOnNames(names, (name) => restartContainer(context, { name, ...options }));
  },
});

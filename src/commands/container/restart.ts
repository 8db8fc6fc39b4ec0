import { restartContainer } from "../../runtime/container/control.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";
import { STOP_FLAGS, stopOptions } from "./stop.ts";

export const command = defineCommand({
  summary: "Stop containers and start them again",
  usage: "CONTAINER...",
  example: "restart web",
  args: [1, Infinity],
  flags: STOP_FLAGS,
  run(flags, names) {
    const options = stopOptions(flags);
    return actOnEach(names, (container) => restartContainer(container, options));
  },
});

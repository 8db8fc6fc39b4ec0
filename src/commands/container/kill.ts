import { killContainer } from "../../engine/containers/stop.ts";
import { parseSignal } from "../../sys/signals.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnNames } from "./each.ts";

export const command = defineCommand({
  summary: "Send a signal to running containers",
  usage: "CONTAINER...",
  example: "kill -s HUP web",
  args: [1, Infinity],
  flags: { signal: { type: "string", short: "s", value: "SIGNAL", help: "The signal; KILL by default" } },
  run({ signal = "KILL" }, names, context) {
    parseSignal(signal);
    return actOnNames(names, (name) => killContainer(context, { name, signal }));
  },
});

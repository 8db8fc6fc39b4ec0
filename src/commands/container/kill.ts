import { killContainer } from "../../runtime/container/control.ts";
import { parseSignal } from "../../sys/signals.ts";
import { defineCommand } from "../cli/command.ts";
import { actOnEach } from "./each.ts";

export const command = defineCommand({
  summary: "Send a signal to running containers",
  usage: "CONTAINER...",
  example: "kill -s HUP web",
  args: [1, Infinity],
  flags: { signal: { type: "string", short: "s", value: "SIGNAL", help: "The signal; KILL by default" } },
  run({ signal = "KILL" }, names) {
    parseSignal(signal);
    return actOnEach(names, (container) => killContainer(container, signal));
  },
});

import { stopContainer } from "../../runtime/container/control.ts";
import type { StopOptions } from "../../runtime/rpc/protocol.ts";
import { parseSignal } from "../../sys/signals.ts";
import { defineCommand, type FlagValues } from "../cli/command.ts";
import { optional, parseInteger } from "../cli/values.ts";
import { actOnEach } from "./each.ts";

export const STOP_FLAGS = {
  signal: { type: "string", short: "s", value: "SIGNAL", help: "Send this instead of the container's stop signal" },
  timeout: {
    type: "string",
    short: "t",
    aliases: ["time"],
    value: "SECONDS",
    help: "Kill after this long; -1 never does",
  },
} as const;

export function stopOptions({ signal, timeout }: FlagValues<typeof STOP_FLAGS>): StopOptions {
  if (signal) parseSignal(signal);
  return { signal, timeout: optional(timeout, (text) => parseInteger(text, "--timeout")) };
}

export const command = defineCommand({
  summary: "Stop containers: ask with a signal, then kill",
  usage: "CONTAINER...",
  example: "stop -t 30 db",
  args: [1, Infinity],
  flags: STOP_FLAGS,
  run(flags, names) {
    const options = stopOptions(flags);
    return actOnEach(names, (container) => stopContainer(container, options));
  },
});

import { optional, parseInteger } from "../../base/values.ts";
import { ensureStopped, type StopRequest } from "../../engine/containers/stop.ts";
import { parseSignal } from "../../sys/signals.ts";
import { defineCommand, type FlagValues } from "../cli/command.ts";
import { actOnNames } from "./each.ts";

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

export function stopOptions({ signal, timeout }: FlagValues<typeof STOP_FLAGS>): Omit<StopRequest, "name"> {
  if (signal) parseSignal(signal);
  return { signal, timeout: optional(timeout, (text) => parseInteger(text, "--timeout")) };
}

export const command = defineCommand({
  summary: "Stop containers: ask with a signal, then kill",
  usage: "CONTAINER...",
  example: "stop -t 30 db",
  args: [1, Infinity],
  flags: STOP_FLAGS,
  run(flags, names, context) {
    const options = stopOptions(flags);
    return actOnNames(names, (name) => ensureStopped(context, { name, ...options }));
  },
});

import type { RestartPolicy } from "../../../runtime/records/config.ts";
import { checkName } from "../../../runtime/records/containers.ts";
import { parseSignal } from "../../../sys/signals.ts";
import { badValue, conflict, optional, parseInteger, parsePairs } from "../../cli/values.ts";
import { defineSection } from "./section.ts";
import { readPairFile } from "./variables.ts";

export const RESTART_FLAG = {
  type: "string",
  value: "no|on-failure[:N]|always|unless-stopped",
  help: "When to start the container again",
} as const;

export function parseRestartPolicy(text: string): RestartPolicy {
  const [, name, count] = /^(no|always|unless-stopped|on-failure)(?::(\d+))?$/.exec(text || "no") ?? [];
  if (!name) throw badValue("--restart", text, "The restart policy is no, always, unless-stopped or on-failure[:N].");
  if (Number(count) > 0 && name !== "on-failure") {
    throw badValue("--restart", text, "A maximum retry count can only be used with on-failure.");
  }
  return { Name: name as RestartPolicy["Name"], MaximumRetryCount: Number(count ?? 0) };
}

export const lifeCycleSection = defineSection("Life cycle", {
  flags: {
    name: { type: "string", value: "NAME", help: "Name the container" },
    rm: { type: "boolean", help: "Remove the container and its anonymous volumes when it exits" },
    restart: RESTART_FLAG,
    "stop-signal": { type: "string", value: "SIGNAL", help: "The signal that `stop` sends" },
    "stop-timeout": { type: "string", value: "SECONDS", help: "How long `stop` waits before it kills" },
    cidfile: { type: "string", value: "FILE", help: "Write the container's id to a new file" },
    label: { type: "list", short: "l", value: "KEY=VALUE", help: "Set a label" },
    "label-file": { type: "list", value: "FILE", help: "Read labels from a file" },
    annotation: { type: "list", value: "KEY=VALUE", help: "Set an annotation, which `inspect` shows" },
  },
  apply(flags, request) {
    const { config, hostConfig } = request;
    request.name = flags.name && checkName(flags.name);
    hostConfig.AutoRemove = flags.rm ?? false;
    hostConfig.RestartPolicy = parseRestartPolicy(flags.restart ?? "");
    if (flags.rm && hostConfig.RestartPolicy.Name !== "no") throw conflict("cannot specify both --restart and --rm");
    if (flags["stop-signal"]) parseSignal(flags["stop-signal"]);
    config.StopSignal = flags["stop-signal"];
    config.StopTimeout = optional(flags["stop-timeout"], (text) => parseInteger(text, "--stop-timeout"));
    hostConfig.ContainerIDFile = flags.cidfile;
    const filed = flags["label-file"].flatMap((path) => readPairFile(path, "label file"));
    config.Labels = parsePairs([...filed, ...flags.label], "--label");
    if (flags.annotation.length > 0) hostConfig.Annotations = parsePairs(flags.annotation, "--annotation");
  },
});

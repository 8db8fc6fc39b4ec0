import { optional, pairsOf, parseInteger } from "../../../base/values.ts";
import { parseRestartPolicy } from "../../../engine/syntax/restart-policy.ts";
import { defineSection } from "./section.ts";
import { readPairFile } from "./variables.ts";

export const RESTART_FLAG = {
  type: "string",
  value: "no|on-failure[:N]|always|unless-stopped",
  help: "When to start the container again",
} as const;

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
    request.name = flags.name;
    hostConfig.AutoRemove = flags.rm;
    hostConfig.RestartPolicy = optional(flags.restart, parseRestartPolicy);
    config.StopSignal = flags["stop-signal"];
    config.StopTimeout = optional(flags["stop-timeout"], (text) => parseInteger(text, "--stop-timeout"));
    hostConfig.ContainerIDFile = flags.cidfile;
    const filed = flags["label-file"].flatMap((path) => readPairFile(path, "label file"));
    config.Labels = pairsOf([...filed, ...flags.label]);
    hostConfig.Annotations = pairsOf(flags.annotation);
  },
});

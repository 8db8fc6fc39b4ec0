import { absolutePath } from "../../../base/fs.ts";
import { parsePairs } from "../../cli/values.ts";
import { defineSection } from "./section.ts";

/** The options that name a file, which the supervisor reads from another directory. */
const FILE_OPTION = /-(?:cert|key|capath)$/;

export const loggingSection = defineSection("Logging", {
  flags: {
    "log-driver": {
      type: "string",
      value: "NAME",
      help: "Where output is kept: json-file, local, none, syslog, journald, gelf, fluentd, splunk or awslogs",
    },
    "log-opt": { type: "list", value: "KEY=VALUE", help: "Set an option of the log driver, such as max-size=10m" },
  },
  apply(flags, { hostConfig }) {
    if (!flags["log-driver"] && flags["log-opt"].length === 0) return;
    const options = parsePairs(flags["log-opt"], "--log-opt");
    for (const [key, value] of Object.entries(options))
      if (value && FILE_OPTION.test(key)) options[key] = absolutePath(value);
    hostConfig.LogConfig = { Type: flags["log-driver"] || "json-file", Config: options };
  },
});

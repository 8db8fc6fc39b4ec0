import { absolutePath } from "../../../base/fs.ts";
import { parsePairs } from "../../../base/values.ts";
import { isFileOption } from "../../../engine/syntax/logging.ts";
import { defineSection } from "./section.ts";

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
    const options = parsePairs(flags["log-opt"], "--log-opt");
    for (const [key, value] of Object.entries(options))
      if (value && isFileOption(key)) options[key] = absolutePath(value);
    hostConfig.LogConfig = { Type: flags["log-driver"], Config: options };
  },
});

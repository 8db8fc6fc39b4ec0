import { parseDuration } from "../../../base/units.ts";
import { conflict, optional, parseInteger } from "../../../base/values.ts";
import { checkHealthDuration } from "../../../engine/syntax/health.ts";
import { defineSection } from "./section.ts";

function duration(flag: string, text: string | undefined): number | undefined {
  return optional(text, (typed) => checkHealthDuration(flag, Math.round(parseDuration(typed, flag)), typed));
}

export const healthSection = defineSection("Health", {
  flags: {
    "health-cmd": { type: "string", value: "COMMAND", help: "Check health with this shell command" },
    "health-interval": { type: "string", value: "DURATION", help: "Time between checks; 30s by default" },
    "health-timeout": { type: "string", value: "DURATION", help: "Time that a check may take; 30s by default" },
    "health-retries": { type: "string", value: "N", help: "Failures in a row that mean unhealthy; 3 by default" },
    "health-start-period": {
      type: "string",
      value: "DURATION",
      help: "Time at the start in which failures do not count",
    },
    "health-start-interval": { type: "string", value: "DURATION", help: "Time between checks in that period" },
    "no-healthcheck": { type: "boolean", help: "Turn off the image's health check" },
  },
  apply(flags, { config }) {
    const check = {
      Test: flags["health-cmd"] ? ["CMD-SHELL", flags["health-cmd"]] : undefined,
      Interval: duration("--health-interval", flags["health-interval"]),
      Timeout: duration("--health-timeout", flags["health-timeout"]),
      StartPeriod: duration("--health-start-period", flags["health-start-period"]),
      StartInterval: duration("--health-start-interval", flags["health-start-interval"]),
      Retries: optional(flags["health-retries"], (text) =>
        parseInteger(text, "--health-retries", 0, undefined, "--health-retries cannot be negative"),
      ),
    };
    const given = Object.values(check).some(Boolean);
    if (given && flags["no-healthcheck"]) throw conflict("--no-healthcheck conflicts with --health-* options");
    if (given) config.Healthcheck = check;
    if (flags["no-healthcheck"]) config.Healthcheck = { Test: ["NONE"] };
  },
});

import { parseDuration } from "../../base/units.ts";
import type { Healthcheck } from "../../image/oci.ts";
import { misspelling, mistake, shown } from "../syntax/location.ts";
import type { Statement } from "../syntax/statements.ts";
import { jsonWords, splitFirst } from "../syntax/words.ts";
import type { Apply } from "./draft.ts";
import { readFlags } from "./flags.ts";

const MILLISECOND = 1e6;

function interval(name: string, text: string | undefined): number | undefined {
  const nanoseconds = text ? parseDuration(text, `--${name}`) : 0;
  if (nanoseconds !== 0 && nanoseconds < MILLISECOND) throw mistake(`Interval "${name}" cannot be less than 1ms`);
  return nanoseconds || undefined;
}

function testOf(text: string): string[] {
  const [type, command] = splitFirst(text);
  if (type.toUpperCase() === "NONE") {
    if (command) throw mistake("HEALTHCHECK NONE takes no arguments");
    return ["NONE"];
  }
  if (type.toUpperCase() !== "CMD")
    throw misspelling(`Unknown type "${shown(type.toUpperCase())}" in HEALTHCHECK`, type, ["CMD", "NONE"]);
  const json = jsonWords(command);
  if (!command || json?.length === 0) throw mistake("Missing command after HEALTHCHECK CMD");
  return json ? ["CMD", ...json] : ["CMD-SHELL", command];
}

export function parseHealthcheck(statement: Statement): Apply {
  const flags = readFlags(statement, {
    interval: "string",
    timeout: "string",
    "start-period": "string",
    "start-interval": "string",
    retries: "string",
  });
  if (/^-\d{1,9}$/.test(flags.retries ?? "")) throw mistake(`--retries cannot be negative (${flags.retries})`);
  if (!/^\d{0,9}$/.test(flags.retries ?? "")) throw mistake("--retries must be a whole number");
  const check: Healthcheck = {
    Test: testOf(statement.rest),
    Interval: interval("interval", flags.interval),
    Timeout: interval("timeout", flags.timeout),
    StartPeriod: interval("start-period", flags["start-period"]),
    StartInterval: interval("start-interval", flags["start-interval"]),
    Retries: Number(flags.retries) || undefined,
  };
  return ({ config }) => {
    config.Healthcheck = check;
    return { history: statement.text };
  };
}

import { badValue, parseInteger } from "../../../base/values.ts";
import type { ContainerRequest } from "../../../runtime/records/config.ts";
import { checkHealthDuration } from "../../syntax/health.ts";
import type { Given } from "./shapes.ts";

function checkTest(test: string[] = []): string[] | undefined {
  const [kind, ...command] = test;
  if (kind === undefined) return undefined;
  if (kind === "NONE" || ((kind === "CMD" || kind === "CMD-SHELL") && command.length > 0)) return test;
  throw badValue("Healthcheck.Test", test.join(" "), "Give NONE, or CMD or CMD-SHELL and a command.");
}

export function applyHealth({ config: { Healthcheck: given = {} } }: Given, { config }: ContainerRequest): void {
  const check = {
    Test: checkTest(given.Test),
    Interval: checkHealthDuration("--health-interval", given.Interval),
    Timeout: checkHealthDuration("--health-timeout", given.Timeout),
    StartPeriod: checkHealthDuration("--health-start-period", given.StartPeriod),
    StartInterval: checkHealthDuration("--health-start-interval", given.StartInterval),
    Retries: parseInteger(String(given.Retries ?? 0), "--health-retries", 0),
  };
  if (Object.values(check).some(Boolean)) config.Healthcheck = check;
}

// Kubernetes does not read an image's HEALTHCHECK, so that becomes probes too.
import type { Healthcheck } from "../compose/model/types.ts";
import type { Healthcheck as ImageHealthcheck } from "../image/oci.ts";
import type { Member } from "./application.ts";
import { literal } from "./process.ts";

/** A failed probe restarts the container, which Docker never does, so a first start gets at least this long. */
const LEAST_STARTUP_SECONDS = 300;

export function secondsOf(nanoseconds: number): number {
  return Math.ceil(nanoseconds / 1e9);
}

export function healthcheckOf(check: ImageHealthcheck | null | undefined): Healthcheck {
  return {
    test: check?.Test,
    interval: check?.Interval,
    timeout: check?.Timeout,
    retries: check?.Retries,
    start_period: check?.StartPeriod,
    start_interval: check?.StartInterval,
  };
}

export function probesOf({ healthcheck: own = {}, local }: Member): object | undefined {
  const inherited = healthcheckOf(local?.Config.Healthcheck);
  const [form, ...words] = (own.test?.length ? own.test : inherited.test) ?? [];
  if (own.disable || words.length === 0) return undefined;
  const seconds = (key: "interval" | "timeout" | "start_period" | "start_interval", usual: number): number =>
    secondsOf(own[key] || inherited[key] || usual * 1e9);
  const command = form === "CMD-SHELL" ? [...(local?.Config.Shell ?? ["/bin/sh", "-c"]), ...words] : words;
  const probe = {
    exec: { command: command.map(literal) },
    periodSeconds: seconds("interval", 30),
    timeoutSeconds: seconds("timeout", 30),
    failureThreshold: own.retries || inherited.retries || 3,
  };
  const periodSeconds = Math.min(seconds("start_interval", 5), probe.periodSeconds);
  const allowed = seconds("start_period", 0) + probe.periodSeconds * probe.failureThreshold;
  const failureThreshold = Math.ceil(Math.max(allowed, LEAST_STARTUP_SECONDS) / periodSeconds);
  return { startupProbe: { ...probe, periodSeconds, failureThreshold }, readinessProbe: probe, livenessProbe: probe };
}

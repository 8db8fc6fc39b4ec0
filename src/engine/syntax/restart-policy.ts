import { badValue } from "../../base/values.ts";
import type { RestartPolicy } from "../../runtime/records/config.ts";

export function parseRestartPolicy(text: string): RestartPolicy {
  const [, name, count] = /^(no|always|unless-stopped|on-failure)(?::(\d+))?$/.exec(text || "no") ?? [];
  if (!name) throw badValue("--restart", text, "The restart policy is no, always, unless-stopped or on-failure[:N].");
  if (Number(count) > 0 && name !== "on-failure") {
    throw badValue("--restart", text, "A maximum retry count can only be used with on-failure.");
  }
  return { Name: name as RestartPolicy["Name"], MaximumRetryCount: Number(count ?? 0) };
}

export function checkRestartPolicy({
  Name,
  MaximumRetryCount,
}: {
  Name?: string;
  MaximumRetryCount?: number;
} = {}): RestartPolicy {
  return parseRestartPolicy(MaximumRetryCount ? `${Name || "no"}:${MaximumRetryCount}` : (Name ?? ""));
}

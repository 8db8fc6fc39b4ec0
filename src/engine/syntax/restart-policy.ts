import { badValue } from "../../base/values.ts";
import type { RestartPolicy } from "../../runtime/records/config.ts";

export function parseRestartPolicy(text: string): RestartPolicy {
  const [, name = "", count] = /^([^:]*)(?::(.*))?$/s.exec(text || "no") ?? [];
  const invalid = (reason: string): Error =>
    badValue("--restart", text, "The restart policy is no, always, unless-stopped or on-failure[:N].", reason);
  if (count !== undefined && !/^-?\d+$/.test(count))
    throw invalid("invalid restart policy format: maximum retry count must be an integer");
  if (!["no", "always", "unless-stopped", "on-failure"].includes(name))
    throw invalid(`invalid restart policy: unknown policy '${name}'`);
  if (Number(count) && name !== "on-failure")
    throw invalid("invalid restart policy: maximum retry count can only be used with 'on-failure'");
  if (Number(count) < 0) throw invalid("invalid restart policy: maximum retry count cannot be negative");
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

import { badValue } from "../../base/values.ts";
import type { Ulimit } from "../../sandbox/rlimits.ts";
import { RLIMIT_NAMES } from "../../sandbox/rlimits.ts";

function amount(text: string): number {
  return Number.isSafeInteger(Number(text)) ? Number(text) : -1;
}

function parseUlimit(text: string): Ulimit {
  const [, Name, soft = "", hard = soft] = /^([^=]*)=(-1|\d+)(?::(-1|\d+))?$/.exec(text) ?? [];
  if (Name === undefined)
    throw badValue(
      "--ulimit",
      text,
      "Write NAME=SOFT[:HARD], with -1 for no limit.",
      `invalid ulimit argument: ${text}`,
    );
  if (!RLIMIT_NAMES.includes(Name)) {
    throw badValue("--ulimit", text, `Give one of ${RLIMIT_NAMES.join(", ")}.`, `invalid ulimit type: ${Name}`);
  }
  const [Soft, Hard] = [amount(soft), amount(hard)];
  if (Hard !== -1 && (Soft === -1 || Soft > Hard)) {
    const reason = `ulimit soft limit must be less than or equal to hard limit: ${soft} > ${hard}`;
    throw badValue("--ulimit", text, "Lower the first number.", reason);
  }
  return { Name, Hard, Soft };
}

/** The last of each name counts. */
export function parseUlimits(texts: string[]): Ulimit[] {
  const byName = new Map(texts.map(parseUlimit).map((limit) => [limit.Name, limit]));
  return [...byName.values()].sort((one, other) => (one.Name < other.Name ? -1 : 1));
}

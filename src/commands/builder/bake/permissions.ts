import type { Override } from "../../../bake/overrides.ts";
import { missingAllowances, needsOf } from "../../../bake/permissions.ts";
import type { Pairs, Target } from "../../../bake/target.ts";
import { CubbyError } from "../../../base/errors.ts";
import { confirm } from "../../cli/confirm.ts";
import { isTerminal, printable, STDOUT } from "../../cli/output.ts";

/** What the command line itself sets needs no permission. For the rest, a terminal's user is asked. */
export async function checkPermissions(
  targets: Target[],
  allowed: string[],
  overrides: Override[],
  environment: Pairs,
): Promise<void> {
  const implied = overrides.flatMap(({ change }) => needsOf(change, environment));
  const missing = missingAllowances(targets, [...allowed, ...implied], environment);
  if (missing.length === 0) return;
  const question = `The targets ask for:\n${missing.map((need) => `  ${printable(need)}\n`).join("")}Do you allow this?`;
  if (isTerminal(0) && isTerminal(STDOUT) && (await confirm(question))) return;
  throw new CubbyError("FORBIDDEN", "additional privileges requested", {
    hint: `To grant them, add ${missing.map((need) => `--allow=${need}`).join(" ")}.`,
  });
}

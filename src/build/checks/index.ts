// Runs the rules that a Dockerfile and its build leave on.
import { warn } from "../../base/diagnostics.ts";
import { CubbyError } from "../../base/errors.ts";
import type { PathMatcher } from "../files/patterns.ts";
import type { BuildOptions } from "../options.ts";
import type { PlannedStage } from "../planned-stage.ts";
import type { Dockerfile } from "../stages.ts";
import { baseFindings } from "./bases.ts";
import { instructionFindings } from "./instructions.ts";
import type { Finding } from "./rules.ts";
import { applies, parseSettings } from "./settings.ts";
import { styleFindings } from "./style.ts";

const MOST_WARNINGS = 20;

export interface CheckResult {
  /** By line. */
  findings: Finding[];
  /** With `error=true`, what the findings make of the build. */
  error?: CubbyError;
}

export function runChecks(
  dockerfile: Dockerfile,
  planned: PlannedStage[],
  options: BuildOptions,
  ignore: PathMatcher | undefined,
): CheckResult {
  const settings = parseSettings(options.args.get("BUILDKIT_DOCKERFILE_CHECK") ?? dockerfile.check ?? "");
  const findings = [
    ...styleFindings(dockerfile),
    ...baseFindings(dockerfile, planned, options),
    ...instructionFindings(planned, ignore),
  ]
    .filter((finding) => applies(finding, settings))
    .sort((one, other) => one.location.first - other.location.first);
  if (!settings.error || findings.length === 0) return { findings };
  const rules = [...new Set(findings.map(({ rule }) => rule))];
  const hint = `See each with --check, or add skip=${rules} to the check directive.`;
  return {
    findings,
    error: new CubbyError("BAD_DOCKERFILE", `lint violation found for rules: ${rules.join(", ")}`, { hint }),
  };
}

/** For a build. Sources has warned of a base image's platform already, with the remedy. */
export function enforceChecks({ findings, error }: CheckResult, { warnsOfFindings }: BuildOptions): void {
  for (const { rule, detail, location } of warnsOfFindings ? findings.slice(0, MOST_WARNINGS) : []) {
    if (rule !== "InvalidBaseImagePlatform") warn(`${rule}: ${detail} (${location.file.name}:${location.first})`);
  }
  if (warnsOfFindings && findings.length > MOST_WARNINGS)
    warn(`--check shows ${findings.length - MOST_WARNINGS} more.`);
  if (error) throw error;
}

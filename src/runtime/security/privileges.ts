// What the processes of a container may do.

import { warn } from "../../base/diagnostics.ts";
import { hasCode } from "../../base/errors.ts";
import { writeFileSync } from "../../base/fs.ts";
import { DEFAULT_CAPABILITIES } from "../../sandbox/capabilities.ts";
import { resourceLimits, withDefaultLimits } from "../../sandbox/rlimits.ts";
import { usualFilter } from "../../sandbox/seccomp/usual-filter.ts";
import type { ProcessSpec, SeccompFilter } from "../../sandbox/spec.ts";
import type { Confinement } from "../records/security-config.ts";
import { capabilitiesOf } from "./capabilities.ts";
import { execLabels } from "./labels.ts";
import { parseSecurityOptions } from "./options.ts";

export type Privileges = Pick<ProcessSpec, "capabilities" | "noNewPrivileges" | "seccomp" | "rlimits" | "labels">;

async function filterFor(choice: string, capabilities: string[]): Promise<SeccompFilter | undefined> {
  if (choice === "unconfined") return undefined;
  if (choice !== "builtin")
    return (await import("../../sandbox/seccomp/profile.ts")).profileFilter(choice, capabilities);
  if (capabilities.join() === DEFAULT_CAPABILITIES.join()) return usualFilter();
  return (await import("../../sandbox/seccomp/default-filter.ts")).defaultFilter(capabilities);
}

export async function privilegesOf(confinement: Confinement): Promise<Privileges> {
  const options = parseSecurityOptions(confinement.SecurityOpt);
  const capabilities = capabilitiesOf(confinement);
  return {
    capabilities,
    noNewPrivileges: options.noNewPrivileges ?? false,
    seccomp: await filterFor(options.seccomp ?? (confinement.Privileged ? "unconfined" : "builtin"), capabilities),
    rlimits: withDefaultLimits(resourceLimits(confinement.Ulimits ?? [])),
    labels: execLabels(options),
  };
}

export function adjustOomScore(pid: number, adjustment: number): void {
  try {
    writeFileSync(`/proc/${pid}/oom_score_adj`, String(adjustment));
  } catch (error) {
    if (!hasCode(error, "EACCES", "EPERM")) throw error;
    warn(`--oom-score-adj ${adjustment} is discarded: going below your own score needs the host's root.`);
  }
}

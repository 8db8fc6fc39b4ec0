import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { AT_FDCWD } from "../../sys/files.ts";
import { isSingleId } from "../../sys/id-map.ts";
import { namespaceLimit } from "../../sys/namespace-refusal.ts";
import type { NamespaceKind, Step } from "../../sys/plan.ts";
import type { PlanContext } from "../plan-context.ts";
import { placeSteps, processSteps } from "../process-steps.ts";
import type { ProcessSpec, SandboxSpec } from "../spec.ts";
import { type Feature, OPTIONAL_NAMESPACES } from "./features.ts";
import { filesystemSteps } from "./filesystem-steps.ts";
import type { Launch } from "./id-emulation.ts";

/** Written first, through the host's /proc. A child inherits the request, and it takes hold at exec. */
function labelSteps({ labels = [] }: ProcessSpec): Step[] {
  return labels.map(({ path, text, name }) => ({
    kind: "write",
    dir: AT_FDCWD,
    path: `/proc/self/attr/${path}`,
    text,
    explain: (cause) =>
      new CubbyError("BAD_LABEL", `cannot apply ${name}: ${reasonOf(cause)}`, {
        hint: "Ask the administrator to load it, and to let you enter it.",
      }),
  }));
}

function namespaceSteps(spec: SandboxSpec, context: PlanContext): Step[] {
  const steps: Step[] = [];
  const fresh: NamespaceKind[] = ["mnt"];
  for (const kind of OPTIONAL_NAMESPACES) {
    const choice = spec.namespaces[kind];
    if (typeof choice === "number") steps.push({ kind: "setns", fd: context.pass(choice), namespaces: [kind] });
    else if (choice === "new" && kind !== "cgroup") fresh.push(kind);
  }
  steps.push(
    {
      kind: "fork",
      namespaces: fresh,
      guard: !isSingleId(),
      explain: (cause) => (hasCode(cause, "ENOSPC") ? namespaceLimit(fresh, cause) : cause),
    },
    ...placeSteps(spec.process),
  );
  // A cgroup namespace is rooted where its maker stands, so it comes after the placing.
  if (spec.namespaces.cgroup === "new") steps.push({ kind: "unshare", namespaces: ["cgroup"] });
  if (spec.namespaces.uts === "new") steps.push({ kind: "hostname", name: spec.hostname });
  if (spec.namespaces.uts === "new" && spec.domainname) steps.push({ kind: "domainname", name: spec.domainname });
  return steps;
}

/** Written through the host's /proc, which the image cannot replace, and which shows each writer its own namespaces. */
function sysctlSteps(sysctls: Record<string, string>): Step[] {
  return Object.entries(sysctls).map(([name, text]) => ({
    kind: "write",
    dir: AT_FDCWD,
    path: `/proc/sys/${name.replace(/[./]/g, (separator) => (separator === "." ? "/" : "."))}`,
    text,
    explain: (cause) =>
      new CubbyError("BAD_SYSCTL", `cannot set ${name} to ${JSON.stringify(text)}: ${reasonOf(cause)}`, {
        hint: hasCode(cause, "EROFS")
          ? "/proc/sys is read-only on this host: see 'cubby doctor'."
          : "Check its name and value.",
      }),
  }));
}

/** The plan that makes the sandbox and runs its first process. */
export function firstLaunch(spec: SandboxSpec, context: PlanContext, refused: Feature[]): Launch {
  const closed = OPTIONAL_NAMESPACES.filter((kind) => spec.namespaces[kind] === "new" && refused.includes(kind));
  if (closed.length > 0) throw namespaceLimit(closed);
  const before = [
    ...labelSteps(spec.process),
    ...namespaceSteps(spec, context),
    ...sysctlSteps(spec.sysctls),
    ...filesystemSteps(spec, context, refused),
  ];
  const ownsDevices = !spec.mounts.some(({ kind, target }) => kind === "bind" && target === "/dev");
  const steps = processSteps(spec.process, spec.root, context, { console: ownsDevices, init: spec.init });
  return { before, steps, process: spec.process, context };
}

/** The plan for one more process in the sandbox whose first process is `pid`. */
export function laterLaunch(sandbox: SandboxSpec, pid: number, spec: ProcessSpec, context: PlanContext): Launch {
  const kinds = OPTIONAL_NAMESPACES.filter((kind) => sandbox.namespaces[kind] !== "host");
  const before: Step[] = [
    ...labelSteps(spec),
    ...kinds.map((kind) => context.join(pid, kind)),
    context.join(pid, "mnt"),
    { kind: "fork", namespaces: [] },
    ...placeSteps(spec),
  ];
  const steps = processSteps(spec, sandbox.root, context, { console: false, init: false });
  return { before, steps, process: spec, context };
}

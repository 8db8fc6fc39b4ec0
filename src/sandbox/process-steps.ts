import { posix } from "node:path";
import { valueIn } from "../base/environment.ts";
import { CubbyError, reasonOf } from "../base/errors.ts";
import { DEFAULT_PATH } from "../image/oci.ts";
import { outsideId } from "../sys/id-map.ts";
import type { Step } from "../sys/plan.ts";
import type { Root } from "../sys/root.ts";
import { capabilityMask } from "./capabilities.ts";
import { explainExecFailure } from "./exec-failure.ts";
import type { PlanContext } from "./plan-context.ts";
import type { ProcessSpec } from "./spec.ts";

function execStep({ argv, env, cwd }: ProcessSpec, root: Root): Step {
  const [command = ""] = argv;
  const directories = (valueIn(env, "PATH") ?? DEFAULT_PATH).split(":");
  const paths = command.includes("/") ? [command] : directories.map((directory) => `${directory || "."}/${command}`);
  const absolute = paths.map((path) => posix.resolve(cwd, path));
  return { kind: "exec", paths, argv, env, explain: (cause) => explainExecFailure(cause, command, absolute, root) };
}

function chdirFailure(cwd: string, cause: Error): Error {
  return new CubbyError("BAD_WORKDIR", `cannot enter the working directory ${cwd}: ${reasonOf(cause)}`, {
    hint: "Choose another with -w.",
    exitCode: 126,
  });
}

/** With `console`, the process's pty is also /dev/console. */
export function processSteps(
  spec: ProcessSpec,
  root: Root,
  context: PlanContext,
  role: { console: boolean; init: boolean },
): Step[] {
  const { userNamespace } = spec;
  const mask = capabilityMask(spec.capabilities);
  const steps: Step[] = [{ kind: "setsid" }];
  if ("terminal" in spec.stdio) {
    const receive = (master: number): void => {
      context.terminal = master;
    };
    const uid = userNamespace ? (outsideId(userNamespace.map.uids, spec.user.uid) ?? 0) : spec.user.uid;
    steps.push({ kind: "terminal", uid, ...spec.stdio.terminal, console: role.console, receive });
  }
  if (userNamespace) steps.push({ kind: "setns", fd: context.pass(userNamespace.fd), namespaces: ["user"] });
  steps.push(
    { kind: "umask", mask: 0o022 },
    { kind: "chdir", path: spec.cwd, explain: (cause) => chdirFailure(spec.cwd, cause) },
    { kind: "bounding-set", mask },
    { kind: "identity", ...spec.user },
    { kind: "die-with-parent" },
    ...spec.rlimits.map((limit): Step => ({ kind: "rlimit", ...limit })),
  );
  if (spec.noNewPrivileges) steps.push({ kind: "no-new-privileges" });
  // Without no-new-privileges a filter needs CAP_SYS_ADMIN, so it comes before the last capabilities go.
  const filter: Step[] = spec.seccomp ? [{ kind: "seccomp", ...spec.seccomp }] : [];
  const drop: Step[] = [{ kind: "capabilities", mask: spec.user.uid === 0 ? mask : 0n }];
  if (role.init) drop.push({ kind: "init", name: "docker-init" });
  return [...steps, ...(spec.noNewPrivileges ? [...drop, ...filter] : [...filter, ...drop]), execStep(spec, root)];
}

export function placeSteps({ place }: ProcessSpec): Step[] {
  return place ? [{ kind: "pause", action: place }] : [];
}

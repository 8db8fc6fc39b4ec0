// The helper's steps that start Cubby again inside the user namespace.
import { environmentEntries } from "../../base/environment.ts";
import { caller, isInUserNamespace } from "../../sys/caller.ts";
import { HANDOVER_VARIABLE, type Handover } from "../../sys/handover.ts";
import { MOUNT } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import { nativeProgram } from "../../sys/processes.ts";
import { storePath } from "../paths.ts";

/** Into the user namespace, and into a new mount namespace. */
export function entrySteps(namespaceFd: number): Step[] {
  return [
    ...(isInUserNamespace() ? [] : [{ kind: "setns", fd: namespaceFd, namespaces: ["user"] } satisfies Step]),
    { kind: "unshare", namespaces: ["mnt"] },
    { kind: "propagation", tree: "all", flags: MOUNT.slave | MOUNT.recursive },
  ];
}

/** `pass` lets the next Cubby have a descriptor, and gives its number there. */
export function execStep(
  program: number,
  argv: string[],
  pass: (fd: number) => number,
  inherited: Pick<Handover, "userNamespace" | "launcher">,
): Step {
  const next: Handover = {
    caller: caller(),
    store: storePath(),
    helperFd: pass(nativeProgram("helper")),
    ...inherited,
  };
  const env = [...environmentEntries(), `${HANDOVER_VARIABLE}=${JSON.stringify(next)}`];
  return { kind: "exec-fd", program: pass(program), argv, env };
}

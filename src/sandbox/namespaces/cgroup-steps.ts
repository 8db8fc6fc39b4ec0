// The steps that furnish /sys/fs/cgroup.
import { MOUNT, NO_SUID_DEV_EXEC } from "../../sys/mounts.ts";
import type { NamespaceKind, Step } from "../../sys/plan.ts";
import { PlanContext } from "../plan-context.ts";
import type { SandboxSpec } from "../spec.ts";
import { bindSteps } from "./mount-steps.ts";

const TOP = "/sys/fs/cgroup";

type CgroupSpec = Pick<SandboxSpec, "namespaces" | "cgroupView" | "writableCgroups">;

export function cgroupSteps({ namespaces, cgroupView, writableCgroups }: CgroupSpec, context: PlanContext): Step[] {
  const readOnly = !writableCgroups;
  const bind = (source: string, target: string): Step[] =>
    bindSteps({ kind: "bind", source, target, readOnly }, target, context);
  if (namespaces.cgroup === "host") return bind(TOP, TOP);
  if (typeof cgroupView === "string") return bind(cgroupView, TOP);
  if (!cgroupView) {
    return [
      {
        kind: "mount",
        type: "cgroup2",
        target: TOP,
        flags: NO_SUID_DEV_EXEC | (readOnly ? MOUNT.readOnly : 0),
        data: "",
      },
    ];
  }
  return [
    { kind: "mount", type: "tmpfs", target: TOP, flags: NO_SUID_DEV_EXEC, data: "mode=755,size=64k" },
    ...cgroupView.flatMap(({ source, name, aliases }) => [
      ...bind(source, `${TOP}/${name}`),
      ...aliases.map((alias): Step => ({ kind: "symlink", target: name, path: `${TOP}/${alias}` })),
    ]),
  ];
}

/** `pid` is the first process of the sandbox. */
export async function showCgroup(spec: CgroupSpec, pid: number): Promise<void> {
  if (spec.namespaces.cgroup === "host") return;
  using context = new PlanContext({ fds: [-1, -1, -1] });
  const kinds: NamespaceKind[] = spec.namespaces.pid === "host" ? ["mnt"] : ["pid", "mnt"];
  const joins = kinds.map((kind) => context.join(pid, kind));
  await (await context.run([...joins, { kind: "fork", namespaces: [] }, ...cgroupSteps(spec, context)])).exited;
}

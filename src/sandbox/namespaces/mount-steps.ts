// The steps for bind mounts and tmpfs.

import { cloneTree, MOUNT } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import type { Root } from "../../sys/root.ts";
import { byDepth, mountFailure, requireVisibleTarget } from "../mounts.ts";
import type { PlanContext } from "../plan-context.ts";
import type { MountSpec, Propagation } from "../spec.ts";

function propagationFlags(propagation: Propagation): number {
  const kind = propagation.replace(/^r/, "") as "private" | "shared" | "slave";
  return MOUNT[kind] | (kind === propagation ? 0 : MOUNT.recursive);
}

export function bindSteps(spec: MountSpec & { kind: "bind" }, target: string, context: PlanContext): Step[] {
  const tree = spec.detached
    ? context.pass(Number(spec.source))
    : context.passOwned(cloneTree(spec.source, spec.recursive));
  return [
    { kind: "attach", tree, target, follow: !spec.coverSymlink },
    { kind: "propagation", tree, flags: propagationFlags(spec.propagation ?? "rprivate") },
    ...(spec.readOnly
      ? [{ kind: "restrict", tree, attributes: MOUNT.readOnly, recursive: !spec.writableBeneath } satisfies Step]
      : []),
  ];
}

/** Comes after the "root" step. */
export function mountSteps(root: Root, mounts: MountSpec[], context: PlanContext): Step[] {
  const earlier: string[] = [];
  return byDepth(mounts).flatMap((spec) => {
    const explain = (cause: unknown): Error => mountFailure(spec, cause);
    try {
      // A dangling symlink of the image is followed here, so that the helper makes what it points to.
      const literal =
        (spec.kind === "bind" && spec.coverSymlink) || earlier.some((path) => spec.target.startsWith(`${path}/`));
      const target = literal ? spec.target : root.resolve(spec.target);
      requireVisibleTarget(target);
      earlier.push(spec.target);
      const steps =
        spec.kind === "bind"
          ? bindSteps(spec, target, context)
          : [{ kind: "mount", type: "tmpfs", target, flags: spec.flags, data: spec.data } satisfies Step];
      return steps.map((step) => ({ ...step, explain }));
    } catch (cause) {
      throw explain(cause);
    }
  });
}

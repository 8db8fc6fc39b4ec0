// The steps for bind mounts and tmpfs.
import { CubbyError, hasCode, reasonOf } from "../../base/errors.ts";
import { cloneTree, MOUNT } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import type { Root } from "../../sys/root.ts";
import type { MountSpec, Propagation } from "../spec.ts";
import type { PlanContext } from "./plan-context.ts";

function propagationFlags(propagation: Propagation): number {
  const kind = propagation.replace(/^r/, "") as "private" | "shared" | "slave";
  return MOUNT[kind] | (kind === propagation ? 0 : MOUNT.recursive);
}

function mountFailure(spec: MountSpec, cause: unknown): CubbyError {
  const source = spec.kind === "tmpfs" ? "a tmpfs" : typeof spec.source === "string" ? spec.source : "a source";
  const mismatch = hasCode(cause, "ENOTDIR", "EISDIR");
  return new CubbyError("MOUNT_FAILED", `cannot mount ${source} at ${spec.target}: ${reasonOf(cause)}`, {
    hint: mismatch
      ? "Mount a directory on a directory, and a file on a file."
      : "Check both paths and the mount's options.",
    cause,
  });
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

/** Parents before what is mounted inside them. Comes after the "root" step. */
export function mountSteps(root: Root, mounts: MountSpec[], context: PlanContext): Step[] {
  const depth = (spec: MountSpec): number => spec.target.split("/").length;
  const earlier: string[] = [];
  return mounts
    .toSorted((one, other) => depth(one) - depth(other))
    .flatMap((spec) => {
      const explain = (cause: unknown): Error => mountFailure(spec, cause);
      try {
        // A dangling symlink of the image is followed here, so that the helper makes what it points to.
        const literal =
          (spec.kind === "bind" && spec.coverSymlink) || earlier.some((path) => spec.target.startsWith(`${path}/`));
        const target = literal ? spec.target : root.resolve(spec.target);
        if (target === "/" || target === "/proc") throw new Error(`it would hide ${target}`);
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

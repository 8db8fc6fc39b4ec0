import { MOUNT } from "../../sys/mounts.ts";
import type { Step } from "../../sys/plan.ts";
import { Root } from "../../sys/root.ts";
import { PlanContext } from "../plan-context.ts";
import type { MountedTree } from "../spec.ts";
import { refusedFeatures, rootStep } from "./features.ts";
import { mountSteps } from "./mount-steps.ts";

export async function visitMounted(
  { root, mounts, readOnlyRoot }: MountedTree,
  visit: (tree: Root) => Promise<void>,
): Promise<void> {
  using context = new PlanContext({ fds: [-1, -1, -1] });
  const tree = context.pass(root.fd);
  const steps: Step[] = [
    { kind: "unshare", namespaces: ["mnt"] },
    { kind: "root", tree },
    ...mountSteps(root, mounts, context),
  ];
  if (readOnlyRoot) steps.push({ kind: "restrict", tree, attributes: MOUNT.readOnly, recursive: false });
  let visited = Promise.resolve();
  const action = (pid: number): Promise<void> => {
    const mounted = Root.at(`/proc/${pid}/root`);
    visited = visit(mounted).finally(() => mounted[Symbol.dispose]());
    return visited.catch(() => {}); // its failure is not the sandbox's
  };
  await (await context.run([...steps, rootStep(await refusedFeatures()), { kind: "pause", action }])).exited;
  await visited;
}

import { DescriptorTable, runPlan } from "./helper.ts";
import type { Step } from "./plan.ts";
import { collectChild } from "./processes.ts";

/** A detached bind mount of a path in another mount namespace. The kernel clones only from a process's own. */
export async function cloneTreeIn(namespace: number, path: string): Promise<number> {
  const table = new DescriptorTable(-1, -1, -1);
  let tree = -1;
  const receive = (fd: number): void => {
    tree = fd;
  };
  const steps: Step[] = [
    { kind: "setns", fd: table.pass(namespace), namespaces: ["mnt"] },
    { kind: "send-tree", path, receive },
  ];
  collectChild(await runPlan(steps, table));
  return tree;
}

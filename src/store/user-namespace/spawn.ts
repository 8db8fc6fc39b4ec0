import { constants } from "node:fs";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import type { Step } from "../../sys/plan.ts";
import { sharedNamespace } from "./shared.ts";
import { entrySteps, execStep } from "./steps.ts";

/** `entry` gets the new process's number for `namespace`. Without it, the process stays outside. */
async function spawn(
  argv: string[],
  fds: number[],
  entry?: (fd: number) => Step[],
  namespace?: number,
): Promise<number> {
  using devNull = scoped(openPath("/dev/null", constants.O_RDWR));
  using program = scoped(openPath("/proc/self/exe"));
  const table = new DescriptorTable(devNull.fd, devNull.fd, devNull.fd);
  for (const fd of fds) table.pass(fd);
  const fd = namespace === undefined ? undefined : table.pass(namespace);
  const exec = execStep(program.fd, argv, (passed) => table.pass(passed), entry && { fd });
  return await runPlan([{ kind: "setsid" }, { kind: "chdir", path: "/" }, ...(entry?.(fd ?? -1) ?? []), exec], table);
}

/**
 * Starts another Cubby inside the namespace, in a session of its own, with `fds` as descriptors 3 and up. It may have
 * no ids until this resolves, so it must wait for a message from this process before it calls `sharedNamespace`.
 * Resolves with its pid.
 */
export async function spawnInsideNamespace(argv: string[], fds: number[]): Promise<number> {
  const { fd, firstPid } = await sharedNamespace((steps) => spawn(argv, fds, () => steps));
  return firstPid ?? (await spawn(argv, fds, entrySteps, fd));
}

/** The same for a process that is outside the namespace, and whose child is to stay there. */
export function spawnOutsideNamespace(argv: string[], fds: number[]): Promise<number> {
  return spawn(argv, fds);
}

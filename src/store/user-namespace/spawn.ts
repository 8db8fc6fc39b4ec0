import { constants } from "node:fs";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import { provideLauncher } from "../../sys/launcher.ts";
import type { Step } from "../../sys/plan.ts";
import { sharedNamespace } from "./shared.ts";
import { entrySteps, execStep } from "./steps.ts";

interface SpawnOptions {
  /** It may run git or a credential helper, and so needs a launcher. */
  runsHostPrograms?: boolean;
}

/** `entry` gets the new process's number for `namespace`. Without it, the process stays outside. */
async function spawn(
  argv: string[],
  fds: number[],
  entry?: (fd: number) => Step[],
  { namespace, runsHostPrograms }: SpawnOptions & { namespace?: number } = {},
): Promise<number> {
  using devNull = scoped(openPath("/dev/null", constants.O_RDWR));
  using program = scoped(openPath("/proc/self/exe"));
  const table = new DescriptorTable(devNull.fd, devNull.fd, devNull.fd);
  for (const fd of fds) table.pass(fd);
  const fd = namespace === undefined ? undefined : table.pass(namespace);
  const pass = (passed: number): number => table.pass(passed);
  using held = new DisposableStack();
  const { steps = [], launcher } = runsHostPrograms ? provideLauncher(pass, held) : {};
  const exec = execStep(program.fd, argv, pass, { userNamespace: entry && { fd }, launcher });
  const entering = [...steps, ...(entry?.(fd ?? -1) ?? [])];
  return await runPlan([{ kind: "setsid" }, { kind: "chdir", path: "/" }, ...entering, exec], table);
}

/**
 * Starts another Cubby inside the namespace, in a session of its own, with `fds` as descriptors 3 and up. It may have
 * no ids until this resolves, so it must wait for a message from this process before it calls `sharedNamespace`.
 * Resolves with its pid.
 */
export async function spawnInsideNamespace(argv: string[], fds: number[], options?: SpawnOptions): Promise<number> {
  const { fd, firstPid } = await sharedNamespace((steps) => spawn(argv, fds, () => steps, options));
  return firstPid ?? (await spawn(argv, fds, entrySteps, { ...options, namespace: fd }));
}

/** The same for a process that is outside the namespace, and whose child is to stay there. */
export function spawnOutsideNamespace(argv: string[], fds: number[]): Promise<number> {
  return spawn(argv, fds);
}

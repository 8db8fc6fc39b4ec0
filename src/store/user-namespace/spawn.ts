import { constants } from "node:fs";
import { scoped } from "../../sys/descriptors.ts";
import { openPath } from "../../sys/files.ts";
import { DescriptorTable, runPlan } from "../../sys/helper.ts";
import type { Step } from "../../sys/plan.ts";
import { sharedNamespace } from "./shared.ts";
import { entrySteps, execStep } from "./steps.ts";

/**
 * Starts another Cubby inside the namespace, in a session of its own, with `fds` as descriptors 3 and up. It may have
 * no ids until this resolves, so it must wait for a message from this process before it calls `sharedNamespace`.
 * Resolves with its pid.
 */
export async function spawnInsideNamespace(argv: string[], fds: number[]): Promise<number> {
  using devNull = scoped(openPath("/dev/null", constants.O_RDWR));
  using program = scoped(openPath("/proc/self/exe"));
  const start = (entry: (namespaceFd: number) => Step[], namespace?: number): Promise<number> => {
    const table = new DescriptorTable(devNull.fd, devNull.fd, devNull.fd);
    for (const fd of fds) table.pass(fd);
    const fd = namespace === undefined ? undefined : table.pass(namespace);
    const exec = execStep(program.fd, argv, (passed) => table.pass(passed), { fd });
    return runPlan([{ kind: "setsid" }, { kind: "chdir", path: "/" }, ...entry(fd ?? -1), exec], table);
  };
  const { fd, firstPid } = await sharedNamespace((steps) => start(() => steps));
  return firstPid ?? (await start(entrySteps, fd));
}

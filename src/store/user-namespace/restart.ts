import { openPath } from "../../sys/files.ts";
import { becomeHelper } from "../../sys/helper.ts";
import { provideLauncher } from "../../sys/launcher.ts";
import { sharedNamespace } from "./shared.ts";
import { entrySteps, execStep } from "./steps.ts";

/**
 * Starts this command afresh inside the namespace, in a mount namespace of its own: Node has threads, so it cannot
 * enter while it runs. The pid, stdio and `inherited` descriptors stay.
 */
export async function restartInsideNamespace(argv: string[], inherited: number[]): Promise<never> {
  const { fd, lock } = await sharedNamespace();
  const kept = [fd, ...inherited, ...(lock ? [lock.fd] : [])];
  const keep = (descriptor: number): number => {
    kept.push(descriptor);
    return descriptor;
  };
  const { steps, launcher } = provideLauncher(keep);
  const exec = execStep(openPath("/proc/self/exe"), argv, keep, { userNamespace: { fd, lockFd: lock?.fd }, launcher });
  return becomeHelper([...steps, ...entrySteps(fd), exec], kept);
}

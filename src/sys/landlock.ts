import { addon } from "./addon.ts";

/** The version of Landlock's interface, or 0 where the kernel lacks it, has it switched off, or a filter hides it. */
export function kernelLandlockAbi(): number {
  const [LANDLOCK_CREATE_RULESET, ASK_VERSION] = [444, 1];
  return Math.max(0, addon().syscall(LANDLOCK_CREATE_RULESET, null, 0, ASK_VERSION));
}

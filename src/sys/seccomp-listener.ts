import { constants } from "node:os";
import { close } from "./descriptors.ts";
import { addressOf, rawSyscall, syscallsOnThread } from "./syscall.ts";

const [PR_GET_SECCOMP, PR_SET_NO_NEW_PRIVS] = [21, 38];
const [SET_MODE_FILTER, NEW_LISTENER] = [1, 8];
/** One instruction of BPF: return SECCOMP_RET_ALLOW. */
const ALLOW_ALL = 0x7fff0000_00000006n;

/** Whether another program answers some of this one's system calls. The kernel then refuses a second listener. */
export function hasSeccompListener(): boolean {
  if (rawSyscall("prctl", PR_GET_SECCOMP) === 0) return false;
  const program = BigUint64Array.of(1n, 0n, ALLOW_ALL);
  program[1] = addressOf(program) + 16n;
  // Both hold only for that thread, which ends at once.
  const [, listener = -1] = syscallsOnThread([
    ["prctl", PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0],
    ["seccomp", SET_MODE_FILTER, NEW_LISTENER, program],
  ]);
  if (listener >= 0) close(listener);
  return listener === -constants.errno.EBUSY;
}

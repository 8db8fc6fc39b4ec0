import { constants } from "node:os";
import { environmentEntries, nameOf, variable } from "../../base/environment.ts";
import { CubbyError, reasonOf, SystemError } from "../../base/errors.ts";
import { isInUserNamespace } from "../../sys/caller.ts";
import { setInheritable } from "../../sys/descriptors.ts";
import { HANDOVER_VARIABLE } from "../../sys/handover.ts";
import { cStringArray, rawSyscall } from "../../sys/syscall.ts";

const { EACCES, ENOENT, ENOTDIR } = constants.errno;

/** Node ignores these, and a program would inherit that. */
function resetSignals(): void {
  for (const signal of [constants.signals.SIGPIPE, constants.signals.SIGXFSZ])
    rawSyscall("rt_sigaction", signal, new BigUint64Array(4), 0, 8);
}

/** Replaces this process, which has entered the user namespace, with a program of the host. By default that is a shell. */
export function becomeHostProgram(command: string[]): never {
  if (!isInUserNamespace()) {
    throw new CubbyError("UNSUPPORTED", "there is no user namespace to enter", {
      hint: "Without one, all that containers write is yours already, so run the command as it is.",
    });
  }
  const [program = variable("SHELL") || "/bin/sh", ...args] = command;
  const directories = (variable("PATH") ?? "/usr/bin:/bin").split(":");
  const paths = program.includes("/") ? [program] : directories.map((directory) => `${directory || "."}/${program}`);
  const environment = cStringArray(environmentEntries().filter((entry) => nameOf(entry) !== HANDOVER_VARIABLE));
  for (const fd of [0, 1, 2]) setInheritable(fd, true);
  resetSignals();
  let errno = ENOENT;
  for (const path of paths) {
    const failure = -rawSyscall("execve", path, cStringArray([program, ...args]), environment);
    if (failure !== ENOENT && failure !== ENOTDIR) errno = failure;
    if (errno !== ENOENT && errno !== EACCES) break;
  }
  throw new CubbyError("EXEC_FAILED", `cannot run ${program}: ${reasonOf(new SystemError(errno, "execve"))}`, {
    hint: "Name a program of the host.",
    exitCode: errno === ENOENT ? 127 : 126,
  });
}

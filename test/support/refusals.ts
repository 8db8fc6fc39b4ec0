// Seccomp filters that stand in for a host's restrictions.
import { execFileSync } from "node:child_process";
import { constants } from "node:os";
import { join } from "node:path";

/** refuse.c, compiled. */
export const REFUSE = join(process.env.TEST_RUN ?? "", "refuse");

export function compileRefuse(runDirectory) {
  execFileSync(process.env.CC ?? "cc", [join(import.meta.dirname, "refuse.c"), "-o", join(runDirectory, "refuse")]);
}

/** A rule for `refuse`. With `flags`, only for calls whose argument `index` has one of those bits. */
export function fails(call, errno, flags = 0, index = 0) {
  return `${call}:${constants.errno[errno]}:${flags}:${index}`;
}

const CLONE_NEWUSER = 0x10000000;

/** A user namespace can be made, and nothing can be mounted in it, as under the AppArmor rule of Ubuntu 24.04. */
export const NO_MOUNTS = ["mount", "open_tree", "move_mount", "fsopen", "pivot_root"].map((call) =>
  fails(call, "EPERM"),
);

/** What Docker's default profile does to a process without CAP_SYS_ADMIN. */
export const DOCKER_SECCOMP = [
  fails("unshare", "EPERM", CLONE_NEWUSER),
  ...NO_MOUNTS,
  ...["process_vm_readv", "process_vm_writev", "pidfd_getfd", "kcmp"].map((call) => fails(call, "EPERM")),
];

export const NO_LANDLOCK = [fails("landlock_create_ruleset", "ENOSYS")];

// What TypeScript and the tracer say to each other. The tracer holds no policy: it executes a plan.
//
// Usage: cubby-trace, with the store's table of owners as descriptor 0, a packet socket as 3 (the control socket), the
// plan as 4, and from 5 on the descriptors that the plan names. The plan is encoded as the helper's is.
//
// Files are stored as with one uid: they really belong to the caller, who shows as root, and other owners are in
// attributes or a table. Files of the host's other users show as 65534. The tracer gives up every capability.
//
// Steps of the plan:
//   loader FD                    The program native/loader/. Required.
//   landlock ABI                 Confines the sandbox with what that ABI has, 2 or more. Without it nothing does.
//   mount FD TARGET FLAGS        Shows a directory, file, socket or device (an O_PATH descriptor) at TARGET. The first
//                                is "/", and a parent comes before what is beneath it. TARGET is resolved in the mounts
//                                so far, and made if it is missing. A stand-in for a tmpfs, and /dev with its symlinks,
//                                are directories that the planner makes and removes. The host's /proc and /dev/pts are
//                                recognised, and show only the sandbox's own processes and terminals. Mount the host's
//                                /dev/ptmx at /dev/pts/ptmx.
//   caller UID GID EVERYONE      Who counts as the owner of the caller's files in the host's directories: see ids.h.
//   hostname NAME, domainname NAME
//   own-cgroups                  /proc/PID/cgroup shows every path as "/", for mounts of the sandbox's own cgroups.
//   emulator FD MACHINE CLASS    Runs ELF programs with that e_machine and EI_CLASS through this static qemu-ARCH, which
//                                need be in no mount.
//   address FD REAL              Gives the sandbox a network of its own, behind this address in 127.0.0.0/8. Without
//                                it, the sandbox uses the host's. Sandboxes with the same address share a network. FD
//                                is the directory that sockets.h describes.
//
// The tracer answers the plan on the control socket with "ready 0 0", or with "error STEP ERRNO" and then ends.
//
// Each request is one packet on the control socket, encoded as one step. Its first descriptor is a packet socket on
// which the answers come, as text. A request that fails is answered with "error ERRNO".
//   spawn ROLE ARGUMENT...       Runs the second descriptor in a new session, in "/", as root with every capability and
//                                an empty environment. The descriptors after it become 0, 1, 2 and so on. Answers
//                                "pid PID", and later "exit STATUS", which is 128 + N after signal N. The program is
//                                meant to be the helper, whose steps terminal (with no console), umask, chdir,
//                                bounding-set, identity, capabilities, rlimit, no-new-privileges, seccomp, pause and
//                                exec work as they do in namespaces.
//   list                         Answers "processes", and then " PID:UID:GID" for each, with its effective ids.
//   pause, resume                Answer "done".
//
// Pids are the host's, so the planner sends signals itself. When the main process ends, or the control socket closes,
// the tracer kills every process, waits for them, answers "exit" for each spawn, and ends. They also die with it.
#pragma once

enum { OWNERS_FD = 0, CONTROL_FD = 3, PLAN_FD = 4 };

enum mount_flag {
  MOUNT_READ_ONLY = 1,
  MOUNT_NO_SUID = 2,
  MOUNT_NO_EXEC = 8,
  MOUNT_OF_HOST = 16,       // the kernel alone judges access to files that no container has given an owner
  MOUNT_OVER_SYMLINK = 32,  // covers a symlink at the target rather than following it
  MOUNT_IF_PRESENT = 64,    // is left out if the target is missing, as a mask is
};

enum role {
  ROLE_EXTRA,      // as for `exec`
  ROLE_MAIN,       // answers to pid 1 in kill and /proc, and like pid 1 ignores signals for which it has no handler
  ROLE_UNDER_INIT, // the main process of --init, which signals end as usual. The tracer reaps orphans in any case.
};

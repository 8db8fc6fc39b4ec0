// Signals. Sending one is never intercepted, so that none can be lost to an EINTR.
#include "ids.h"
#include <signal.h>
#include <stdio.h>

// *ACTION. A signal that comes before an intercepted system call has been picked up makes it fail with EINTR, even stat or getuid,
// unless the handler has SA_RESTART. Shells lack that for SIGCHLD. It is added for the signals that nobody uses to
// break off a blocked read; select, poll, sleep and sigsuspend end regardless.
long on_sigaction(struct call *call) {
  uint64_t address = call->arg[0] + word_size(call);
  uint32_t flags;
  if (!call->arg[0] || read_memory(call, address, &flags, sizeof flags) < 0 || flags & SA_RESTART) return KERNEL;
  flags |= SA_RESTART;
  write_memory(call, address, &flags, sizeof flags);
  return KERNEL;
}

// PID, for kill with no signal. PostgreSQL takes EPERM to mean that the pid in its lock file is no longer its own.
long on_probe(struct call *call) {
  const struct ids *own = &call->self.uid;
  struct identity other;
  char path[32];
  pid_t pid = call->arg[0];
  if (pid <= 0 || capable(&call->self, CAP_KILL)) return KERNEL;
  snprintf(path, sizeof path, "/proc/%d", pid);
  SCOPED int root = open_root(call), proc = root < 0 ? root : resolve(call, root, path, NO_SYMLINKS);
  if (proc < 0 || !is_in_proc(proc) || !identity_at(proc, "timerslack_ns", &other)) return KERNEL;
  if (own->real == other.uid.real || own->real == other.uid.saved) return KERNEL;
  if (own->effective == other.uid.real || own->effective == other.uid.saved) return KERNEL;
  // A /proc that was bound from outside has other numbers.
  bool is_meant = namespace_of(proc, "ns/pid") == namespace_of(call->proc, "ns/pid") &&
                  status_field(proc, "\nNSpid:", 10) == (uint64_t)pid;
  return is_meant ? -EPERM : KERNEL;
}

// Who may send a signal to whom.
#include "ids.h"
#include <signal.h>
#include <stdio.h>

// PID SIGNAL. PostgreSQL, for one, takes EPERM to mean that the pid in its lock file is no longer its own.
long on_kill(struct call *call) {
  const struct ids *own = &call->self.uid;
  struct identity other;
  char path[32];
  pid_t pid = call->arg[0];
  uint32_t signal = call->arg[1];
  if (pid <= 0 || signal >= NSIG || capable(&call->self, CAP_KILL)) return KERNEL;
  snprintf(path, sizeof path, "/proc/%d", pid);
  SCOPED int root = open_root(call), proc = root < 0 ? root : resolve(call, root, path, NO_SYMLINKS);
  if (proc < 0 || !is_in_proc(proc)) return KERNEL;
  if (!identity_at(proc, "timerslack_ns", &other)) {
    // One of another container may have ids that only its own notifier knows.
    if (namespace_of(proc, "ns/mnt") != namespace_of(call->proc, "ns/mnt")) return KERNEL;
    other = real_identity(proc);
  }
  if (own->real == other.uid.real || own->real == other.uid.saved) return KERNEL;
  if (own->effective == other.uid.real || own->effective == other.uid.saved) return KERNEL;
  if (signal == SIGCONT && status_field(proc, "\nNSsid:", 10) == status_field(call->proc, "\nNSsid:", 10))
    return KERNEL;
  // A /proc that was bound from outside has other numbers.
  bool is_meant = namespace_of(proc, "ns/pid") == namespace_of(call->proc, "ns/pid") &&
                  status_field(proc, "\nNSpid:", 10) == (uint64_t)pid;
  return is_meant ? -EPERM : KERNEL;
}

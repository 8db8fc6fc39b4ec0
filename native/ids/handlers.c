// A signal that comes before a worker has received an intercepted call makes that call fail with EINTR, even stat or
// getuid, unless the handler has SA_RESTART. So a process that sets any other handler is traced from then on.
#include "listener.h"
#include <string.h>

// These come from an instruction, not in the middle of a call.
static bool is_synchronous(int signal) {
  return signal == SIGSEGV || signal == SIGBUS || signal == SIGFPE || signal == SIGILL || signal == SIGTRAP ||
         signal == SIGSYS || signal == SIGABRT;
}

static bool is_almquist_shell(const struct call *call) {
  static const char *const NAMES[] = {"dash", "ash", "busybox", "sh"};
  char path[PATH_MAX] = "";
  if (readlinkat(call->proc, "exe", path, sizeof path - 1) < 0) return false;
  for (size_t i = 0; i < COUNT(NAMES); i++)
    if (strcmp(basename(path), NAMES[i]) == 0) return true;
  return false;
}

// SIGNAL *ACTION
long on_sigaction(struct call *call) {
  size_t word = word_size(call);
  char action[16];
  uint64_t address = 0;
  uint32_t flags;
  if (is_traced(call->tid) || is_synchronous(call->arg[0]) || read_memory(call, call->arg[1], action, 2 * word) < 0)
    return KERNEL;
  memcpy(&address, action, word);
  memcpy(&flags, action + word, sizeof flags);
  if (address <= (uintptr_t)SIG_IGN || flags & SA_RESTART || trace_process(call->tid)) return KERNEL;
  // The host refuses ptrace, or a debugger has the process. Scripts would then fail whenever a child ends. These shells
  // wait for SIGCHLD in sigsuspend, which the flag does not restart.
  flags |= SA_RESTART;
  if (call->arg[0] == SIGCHLD && is_almquist_shell(call)) write_memory(call, call->arg[1] + word, &flags, sizeof flags);
  return KERNEL;
}

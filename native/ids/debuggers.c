// A thread can have one tracer, so a notifier lets go of one that gdb or strace asks for.
#include "listener.h"
#include <string.h>
#include <sys/ptrace.h>

enum { MOST_WAIT_MS = 2000 };

static bool is_notifier(pid_t tid) {
  char name[32];
  SCOPED int proc = open_process(tid);
  return read_text(proc, "comm", name, sizeof name) > 0 && strcmp(name, "cubby-ids\n") == 0;
}

// The thread may be one of another container, with which this one shares pids.
static bool release_if_named(pid_t tid, void *wanted) {
  if (thread_field(tid, "\nNSpid:", 10) != *(uint32_t *)wanted) return false;
  pid_t tracer = thread_field(tid, "\nTracerPid:", 10);
  if (!tracer || !is_notifier(tracer) || sigqueue(tracer, RELEASE_SIGNAL, (union sigval){tid}) < 0) return true;
  for (int waited = 0; waited < MOST_WAIT_MS && thread_field(tid, "\nTracerPid:", 10) == (uint64_t)tracer; waited++)
    usleep(1000);
  return true;
}

// REQUEST PID
long on_ptrace(struct call *call) {
  if (call->arg[0] != PTRACE_TRACEME) {
    any_thread_sharing(call->proc, "ns/pid", release_if_named, &(uint32_t){call->arg[1]});
    return KERNEL;
  }
  if (!is_traced(call->tid)) return KERNEL;
  // Only a stopped thread can be let go. This one stops on its way out of the call, and then makes the call again.
  release_thread(call->tid);
  return -ERESTARTNOINTR;
}

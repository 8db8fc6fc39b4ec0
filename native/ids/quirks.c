// Calls that go on to the kernel, some with a changed argument.
#include "ids.h"
#include <signal.h>
#include <stddef.h>
#include <sys/ipc.h>

// *ACTION. A signal that comes before a held call has been picked up makes it fail with EINTR, even stat or getuid,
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

// *DESCRIPTION, for IPC_SET. Servers hand their semaphores to the user of their workers, whom the kernel does not know.
long on_ipc_set(struct call *call) {
  write_memory(call, call->arg[0] + offsetof(struct ipc_perm, uid), &(struct owner){0, 0}, sizeof(struct owner));
  return KERNEL;
}

// Every C library starts with brk(0) or set_tid_address. Holding them settles an exec before ids matter.
long on_start(struct call *call) { return (void)call, KERNEL; }

// Calls that go on to the kernel, some with a changed argument.
#include "ids.h"
#include <stddef.h>
#include <sys/ipc.h>

// *DESCRIPTION, for IPC_SET. Servers hand their semaphores to the user of their workers, whom the kernel does not know.
long on_ipc_set(struct call *call) {
  write_memory(call, call->arg[0] + offsetof(struct ipc_perm, uid), &(struct owner){0, 0}, sizeof(struct owner));
  return KERNEL;
}

// Every C library starts with brk(0) or set_tid_address. Holding them settles an exec before ids matter.
long on_start(struct call *call) { return (void)call, KERNEL; }

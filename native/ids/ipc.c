// System V semaphores, queues and shared memory, which stay root's.
#include "ids.h"
#include <stddef.h>
#include <sys/ipc.h>

// *DESCRIPTION, for IPC_SET. Servers hand their semaphores to the user of their workers, whom the kernel does not know.
long on_ipc_set(struct call *call) {
  write_memory(call, call->arg[0] + offsetof(struct ipc_perm, uid), &(struct owner){0, 0}, sizeof(struct owner));
  return KERNEL;
}

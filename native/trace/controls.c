// Ids, and the few requests of prctl, fcntl and ioctl that could reach beyond the sandbox or blind the tracer.
#include "trace.h"
#include <linux/fiemap.h>
#include <linux/fs.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>

// ERROR
long do_refuse(struct thread *thread) { return -thread->arg[0]; }

// Where the rule leaves a change to the kernel, there is nothing real to give up.
long do_ids(struct thread *thread) {
  long result = apply_rule(thread, thread->number, thread->raw);
  return result == KERNEL && thread->number == SYS_capset ? 0 : result;
}

// OPTION VALUE VALUE
long do_prctl(struct thread *thread) {
  uint64_t value = thread->arg[1];
  long result;
  switch ((int)thread->arg[0]) {
  case PR_CAPBSET_READ: return value > CAP_LAST_CAP ? -EINVAL : (long)(thread->identity.bounding >> value & 1);
  case PR_CAPBSET_DROP: return value > CAP_LAST_CAP ? -EINVAL : (result = do_ids(thread)) == KERNEL ? 0 : result;
  // The kernel would close the process's /proc to the tracer.
  case PR_SET_DUMPABLE: return value > 1 ? -EINVAL : (thread->process->is_undumpable = !value, 0);
  case PR_GET_DUMPABLE: return !thread->process->is_undumpable;
  case PR_SET_MM: // with another start of the heap, brk could unmap the staging area
  case PR_SCHED_CORE: return -EPERM;
  default: return do_ids(thread);
  }
}

// FD COMMAND OWNER: the owner of a descriptor gets its signals.
long do_fcntl(struct thread *thread) {
  struct f_owner_ex owner;
  if ((int)thread->arg[1] == F_SETOWN) return may_be_owner(thread->arg[2]) ? KERNEL : -ESRCH;
  if ((int)thread->arg[1] != F_SETOWN_EX) return -ENOSYS;
  if (peek(thread, thread->arg[2], &owner, sizeof owner) < 0) return -EFAULT;
  if (owner.pid < 0 || !may_be_owner(owner.type == F_OWNER_PGRP ? -owner.pid : owner.pid)) return -ESRCH;
  return REPLACE(thread, SYS_fcntl, NULL, thread->arg[0], F_SETOWN_EX, stage(thread, &owner, sizeof owner));
}

// FD REQUEST *VALUE. Many requests of file systems change a file through a descriptor that may only read it.
long do_ioctl(struct thread *thread) {
  uint32_t request = thread->arg[1];
  int owner;
  switch (request) {
  case FIOSETOWN:
  case SIOCSPGRP: break;
  case FICLONE:
  case FICLONERANGE:
  case FS_IOC_FIEMAP:
  case FS_IOC_GETFLAGS:
  case FS_IOC_FSGETXATTR: return KERNEL;
  case TIOCSTI:
  case TIOCLINUX: return -EPERM;
  default: return -ENOTTY;
  }
  if (peek(thread, thread->arg[2], &owner, sizeof owner) < 0) return -EFAULT;
  if (!may_be_owner(owner)) return -ESRCH;
  return REPLACE(thread, SYS_ioctl, NULL, thread->arg[0], request, stage(thread, &owner, sizeof owner));
}

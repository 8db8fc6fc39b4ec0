// Changing a file's owner, mode, times or size. Landlock does not cover these, or not in every ABI, so the tracer makes
// the change, on the descriptor whose mount it has checked.
#include "trace.h"
#include <sys/sysmacros.h>

// Returns the descriptor, an error, or ANSWERED for a device of the host, on which a change seems to work.
int locate_for_change(struct thread *thread, int at_flags) {
  int fd = at_flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) ? -EINVAL : locate_existing(thread, at_flags);
  const struct mount *mount = places->mount;
  if (fd < 0) return fd;
  if (mount && mount->kind == TERMINALS) return S_ISCHR(places->status.st_mode) && is_own_terminal(thread, places) ? fd : -EPERM;
  if (mount && mount->kind == DEVICE) return ANSWERED;
  return !is_read_only(places) ? fd : mount ? -EROFS : -EPERM;
}

static long refusal(int error) { return error == ANSWERED ? 0 : error; }

// DIR PATH UID GID FLAGS
long do_chown(struct thread *thread) {
  int fd = locate_for_change(thread, thread->arg[4]);
  long result = fd < 0 ? refusal(fd) : RULE(thread, SYS_fchownat, OF_CWD, FIRST, thread->arg[2], thread->arg[3], 0);
  return result == KERNEL ? result_of(fchownat(fd, "", UNCHANGED, UNCHANGED, AT_EMPTY_PATH)) : result;
}

// DIR PATH MODE FLAGS
long do_chmod(struct thread *thread) {
  int fd = locate_for_change(thread, thread->arg[3]);
  if (fd >= 0 && S_ISLNK(places->status.st_mode)) return -EOPNOTSUPP;
  long result = fd < 0 ? refusal(fd) : RULE(thread, SYS_fchmodat, OF_CWD, FIRST, thread->arg[2]);
  return result == KERNEL ? result_of(change_mode(fd, thread->arg[2])) : result;
}

// DIR PATH *TIMES FLAGS FORMAT
long do_set_times(struct thread *thread) {
  struct timespec times[2];
  bool is_descriptor = !thread->arg[1] && (int)thread->arg[0] != AT_FDCWD;
  int fd = locate_for_change(thread, thread->arg[3] | (is_descriptor ? AT_EMPTY_PATH : 0));
  if (fd < 0) return refusal(fd);
  struct call *call = call_of(thread);
  memcpy(call->arg, (uint64_t[]){OF_CWD, FIRST, thread->arg[2], 0, thread->arg[4]}, sizeof(uint64_t[5]));
  long result = on_set_times(call);
  if (result != KERNEL) return result;
  return read_times(call, times) ?: result_of(utimensat(AT_FDCWD, name_of(fd).text, times, 0));
}

// DIR PATH SIZE
long do_truncate(struct thread *thread) {
  int fd = locate_for_change(thread, 0);
  long result = fd == ANSWERED ? -EINVAL : fd < 0 ? fd : RULE(thread, SYS_truncate, FIRST, thread->arg[2]);
  return result == KERNEL ? result_of(truncate(name_of(fd).text, thread->arg[2])) : result;
}

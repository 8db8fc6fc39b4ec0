// Calls that only ask about a file. Landlock has no say in these, so the tracer answers them.
#include "trace.h"
#include <sys/statfs.h>
#include <sys/statvfs.h>

static int locate_with_flags(struct thread *thread, int flags, int known) {
  return flags & ~(ITSELF | known) ? -EINVAL : locate_existing(thread, flags);
}

// DIR PATH *STATUS FLAGS
long do_stat(struct thread *thread) {
  int fd = locate_with_flags(thread, thread->arg[3], AT_STATX_SYNC_TYPE);
  long result = fd < 0 ? fd : RULE(thread, SYS_newfstatat, OF_CWD, FIRST, thread->arg[2], 0);
  if (result != KERNEL) return result;
  show_status(fd, &places->status);
  return poke(thread, thread->arg[2], &places->status, sizeof places->status);
}

// DIR PATH FLAGS MASK *STATUS
long do_statx(struct thread *thread) {
  struct statx status;
  int fd = locate_with_flags(thread, thread->arg[2], AT_STATX_SYNC_TYPE), sync = thread->arg[2] & AT_STATX_SYNC_TYPE;
  long result = fd < 0 ? fd : RULE(thread, SYS_statx, OF_CWD, FIRST, sync, thread->arg[3], thread->arg[4]);
  if (result != KERNEL) return result;
  if (statx(fd, "", ITSELF | sync, thread->arg[3], &status) < 0) return -errno;
  status.stx_attributes &= ~STATX_ATTR_MOUNT_ROOT;
  if (places->mount && strcmp(places->path, places->mount->target) == 0) status.stx_attributes |= STATX_ATTR_MOUNT_ROOT;
  return poke(thread, thread->arg[4], &status, sizeof status);
}

// DIR PATH *STATUS
long do_statfs(struct thread *thread) {
  struct statfs status;
  int fd = locate_existing(thread, 0);
  if (fd < 0 || fstatfs(fd, &status) < 0) return fd < 0 ? fd : -errno;
  if (places->mount) status.f_flags |= places->mount->flags & (ST_RDONLY | ST_NOSUID | ST_NOEXEC);
  return poke(thread, thread->arg[2], &status, sizeof status);
}

static long check_access(struct thread *thread) {
  int wanted = thread->arg[2], flags = thread->arg[3];
  int fd = wanted & ~(R_OK | W_OK | X_OK) ? -EINVAL : locate_with_flags(thread, flags, AT_EACCESS);
  if (fd < 0 || wanted == F_OK) return fd < 0 ? fd : 0;
  const struct mount *mount = places->mount;
  mode_t mode = places->status.st_mode;
  if (wanted & W_OK && (S_ISREG(mode) || S_ISDIR(mode)) && mount && is_read_only(places)) return -EROFS;
  if (wanted & X_OK && !S_ISDIR(mode) && (!(mode & 0111) || (mount && mount->flags & MOUNT_NO_EXEC))) return -EACCES;
  long result = RULE(thread, 439 /* faccessat2 */, OF_CWD, FIRST, wanted, AT_EACCESS);
  if (result != KERNEL || (result = result_of(syscall(SYS_faccessat, AT_FDCWD, name_of(fd).text, wanted))) != -EACCES)
    return result;
  return places->status.st_uid == real_ids.uid ? 0 : -EACCES;
}

// DIR PATH MODE FLAGS. The real ids count on the way to the file too.
long do_access(struct thread *thread) {
  struct identity own = thread->identity;
  if (!(thread->arg[3] & AT_EACCESS)) use_real_ids(&thread->identity);
  long result = check_access(thread);
  thread->identity = own;
  return result;
}

// DIR PATH *TEXT SIZE
long do_readlink(struct thread *thread) {
  char text[PATH_MAX];
  int room = thread->arg[3], dir = thread->arg[0];
  int fd = room <= 0 ? -EINVAL : locate_existing(thread, AT_SYMLINK_NOFOLLOW | (dir == AT_FDCWD ? 0 : AT_EMPTY_PATH));
  int length = fd < 0 ? fd : S_ISLNK(places->status.st_mode) ? read_link(thread, places, text) : -EINVAL;
  if (length > room) length = room;
  return length < 0 ? length : poke(thread, thread->arg[2], text, length) ?: length;
}

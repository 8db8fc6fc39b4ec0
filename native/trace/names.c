// Making, removing and renaming names. The tracer does it, in a directory that it holds open.
#include "trace.h"
#include <stdio.h>

// The last name itself is meant, even if it is a symlink and has a slash after it.
int locate_name_in(struct thread *thread, int dir, char *path, struct place *place) {
  int length = strlen(path), kept = length;
  while (kept > 1 && path[kept - 1] == '/') path[--kept] = 0;
  int result = locate_path(thread, dir, path, AT_SYMLINK_NOFOLLOW, place);
  place->ends_in_slash = kept < length;
  examined_mount = place->mount;
  return result;
}

static int locate_name(struct thread *thread, int dir, uint64_t address, struct place *place) {
  char path[PATH_MAX];
  int length = peek_string(thread, address, path, sizeof path);
  return length < 0 ? length : locate_name_in(thread, dir, path, place);
}

// Returns the directory's descriptor.
static int locate_new_name(struct thread *thread, int dir, uint64_t address, struct place *place) {
  int result = locate_name(thread, dir, address, place);
  if (result < 0 || place->fd >= 0) return result ?: -EEXIST;
  return parent_of(place) >= 0 && is_read_only(place) ? -EROFS : place->parent;
}

static mode_t masked(const struct thread *thread, mode_t mode) {
  umask(thread->process->umask);
  return mode;
}

// DIR PATH MODE
long do_mkdir(struct thread *thread) {
  int parent = locate_new_name(thread, thread->arg[0], thread->arg[1], places);
  long result = parent < 0 ? parent : RULE(thread, SYS_mkdirat, OF_CWD, FIRST, thread->arg[2]);
  return result == KERNEL ? result_of(mkdirat(parent, name_in(places), masked(thread, thread->arg[2] & 07777))) : result;
}

// DIR PATH MODE DEVICE
long do_mknod(struct thread *thread) {
  int parent = locate_new_name(thread, thread->arg[0], thread->arg[1], places);
  if (parent < 0 || places->ends_in_slash) return parent < 0 ? parent : -ENOENT;
  long result = RULE(thread, SYS_mknodat, OF_CWD, FIRST, thread->arg[2], thread->arg[3]);
  if (result != KERNEL) return result;
  return result_of(mknodat(parent, name_in(places), masked(thread, (uint16_t)thread->arg[2]), (uint32_t)thread->arg[3]));
}

// DIR PATH TARGET
long do_symlink(struct thread *thread) {
  char target[PATH_MAX];
  int length = peek_string(thread, thread->arg[2], target, sizeof target);
  int parent = length < 0 ? length : locate_new_name(thread, thread->arg[0], thread->arg[1], places);
  if (parent < 0 || places->ends_in_slash) return parent < 0 ? parent : -ENOENT;
  long result = RULE(thread, SYS_symlinkat, thread->arg[2], OF_CWD, FIRST);
  return result == KERNEL ? result_of(symlinkat(target, parent, name_in(places))) : result;
}

// DIR PATH NEW_DIR NEW_PATH FLAGS
long do_link(struct thread *thread) {
  struct place *to = &places[1];
  int flags = thread->arg[4];
  if (flags & ~(AT_SYMLINK_FOLLOW | AT_EMPTY_PATH)) return -EINVAL;
  int fd = locate_existing(thread, (flags & AT_EMPTY_PATH) | (flags & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW));
  int parent = fd < 0 ? fd : locate_new_name(thread, thread->arg[2], thread->arg[3], to);
  if (parent < 0 || to->ends_in_slash) return parent < 0 ? parent : -ENOENT;
  if (places->mount != to->mount) return -EXDEV;
  long result = RULE(thread, SYS_linkat, OF_CWD, FIRST, OF_CWD, SECOND, 0);
  return result == KERNEL ? result_of(linkat(AT_FDCWD, name_of(fd).text, parent, name_in(to), AT_SYMLINK_FOLLOW)) : result;
}

// Returns the directory of a name that is to go, or to be replaced.
static int check_old_name(struct place *place) {
  if (parent_of(place) < 0) return place->parent < 0 && place->parent != -EBADF ? place->parent : -EBUSY;
  return is_read_only(place) ? -EROFS : place->parent;
}

// DIR PATH FLAGS
long do_remove(struct thread *thread) {
  int flags = thread->arg[2];
  long result = flags & ~AT_REMOVEDIR ? -EINVAL : locate_name(thread, thread->arg[0], thread->arg[1], places);
  if (result < 0) return result;
  if (!flags && places->fd >= 0 && S_ISDIR(places->status.st_mode) && (places->ends_in_dot || parent_of(places) < 0))
    return -EISDIR;
  if (places->fd < 0 && !is_read_only(places)) return places->fd;
  int parent = places->ends_in_dot ? -EINVAL : check_old_name(places);
  if (parent < 0 || places->fd < 0) return parent < 0 ? parent : -ENOENT;
  if (!flags && places->ends_in_slash) return S_ISDIR(places->status.st_mode) ? -EISDIR : -ENOTDIR;
  result = RULE(thread, SYS_unlinkat, OF_CWD, FIRST, flags);
  return result == KERNEL ? result_of(unlinkat(parent, name_in(places), flags)) : result;
}

// A directory that gets another parent has to be writable too.
static long rename_by_force(const struct place *from, const struct place *to, unsigned flags) {
  const int fds[] = {from->parent, to->parent, S_ISDIR(from->status.st_mode) ? from->fd : -1};
  int modes[COUNT(fds)];
  long result = result_of(renameat2(from->parent, name_in(from), to->parent, name_in(to), flags));
  if (result != -EACCES) return result;
  for (size_t i = 0; i < COUNT(fds); i++) modes[i] = widen_mode(fds[i], S_IRWXU);
  result = result_of(renameat2(from->parent, name_in(from), to->parent, name_in(to), flags));
  for (size_t i = 0; i < COUNT(fds); i++) restore_mode(fds[i], modes[i]);
  return result;
}

// DIR PATH NEW_DIR NEW_PATH FLAGS
long do_rename(struct thread *thread) {
  struct place *from = &places[0], *to = &places[1];
  long result = locate_name(thread, thread->arg[0], thread->arg[1], from) ?: locate_name(thread, thread->arg[2], thread->arg[3], to);
  if (result < 0) return result;
  if (from->ends_in_dot || to->ends_in_dot) return -EBUSY;
  if (thread->arg[4] & RENAME_NOREPLACE && from->fd >= 0 && to->fd >= 0) return -EEXIST;
  if (from->mount != to->mount && parent_of(from) >= 0 && parent_of(to) >= 0) return -EXDEV;
  if ((result = check_old_name(from)) < 0 || (result = check_old_name(to)) < 0) return result;
  if (from->fd < 0) return -ENOENT;
  if ((from->ends_in_slash || to->ends_in_slash) && !S_ISDIR(from->status.st_mode)) return -ENOTDIR;
  // The table knows a mount point by its path, and what it covers would come to light.
  if (holds_mount_point(from->path) || holds_mount_point(to->path)) return -EBUSY;
  result = RULE(thread, SYS_renameat2, OF_CWD, FIRST, OF_CWD, SECOND, thread->arg[4]);
  return result == KERNEL ? rename_by_force(from, to, thread->arg[4]) : result;
}

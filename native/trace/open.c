// open. The thread makes the call itself, so that Landlock judges it and a fifo holds up nobody else.
#include "trace.h"
#include <sys/inotify.h>

// Until the call returns. Unless it may block, no other call is served before that, so that none sees the mode.
void widen_for_call(struct thread *thread, int fd, mode_t bits) {
  int mode = thread->widened < 0 ? widen_mode(fd, bits) : -1;
  if (mode < 0) return;
  thread->widened = dup(fd);
  thread->mode_before = mode;
  if (S_ISREG(mode) || S_ISDIR(mode)) attend_only(thread);
}

static bool writes(int flags) { return !(flags & O_PATH) && flags & (O_ACCMODE | O_TRUNC); }

// The path is absolute, so the first argument can stay: see restore_call.
static long open_staged(struct thread *thread, int fd, const char *name, int flags, mode_t mode) {
  return REPLACE(thread, SYS_openat, NULL, thread->raw[0], stage_path(thread, fd, name), flags, mode);
}

long reopen(struct thread *thread, int fd, int flags) {
  struct stat status;
  mode_t bits = ((flags & O_ACCMODE) != O_WRONLY ? S_IRUSR : 0) | (writes(flags) ? S_IWUSR : 0);
  if (fd == places->fd) status = places->status;
  else if (real_status(fd, &status) < 0) return -errno;
  if (!S_ISCHR(status.st_mode) && !(flags & O_PATH) && (status.st_mode & bits) != bits) widen_for_call(thread, fd, bits);
  return open_staged(thread, fd, NULL, flags & ~(O_CREAT | O_EXCL | O_NOFOLLOW), 0);
}

// With no name, the file is made by O_TMPFILE.
static long create(struct thread *thread, int directory, const char *name, int flags, mode_t mode) {
  if (must_store_mode(S_IFREG | (mode & ~thread->process->umask))) {
    umask(0);
    SCOPED int fd = openat(directory, name ?: ".", flags | (name ? O_EXCL : 0), mode & ~thread->process->umask);
    return fd < 0 ? -errno : reopen(thread, fd, flags & ~(O_TMPFILE | O_TRUNC));
  }
  widen_for_call(thread, directory, S_IWUSR | S_IXUSR);
  return open_staged(thread, directory, name, flags | (name ? O_NOFOLLOW : 0), mode);
}

// What is wrong with the call, whoever makes it.
static int check_place(struct thread *thread, struct place *place, int flags) {
  mode_t mode = place->status.st_mode;
  if (place->fd < 0) {
    if (!(flags & O_CREAT)) return -ENOENT;
    if (parent_of(place) < 0) return place->parent;
    return place->ends_in_slash ? -EISDIR : place->mount->kind == PROC ? -ENOENT : is_read_only(place) ? -EROFS : 0;
  }
  if (flags & O_CREAT && place->ends_in_slash) return -EISDIR;
  if (flags & O_CREAT && flags & O_EXCL) return -EEXIST;
  if (flags & O_CREAT && S_ISDIR(mode)) return -EISDIR;
  if (flags & O_DIRECTORY && !S_ISDIR(mode)) return -ENOTDIR;
  if (S_ISLNK(mode) && !(flags & O_PATH)) return -ELOOP;
  if (S_ISDIR(mode) && writes(flags) && (flags & O_TMPFILE) != O_TMPFILE) return -EISDIR;
  if (!place->mount || place->mount->kind == PROC) return 0;
  if (place->mount->kind == TERMINALS && S_ISCHR(mode) && !is_own_terminal(thread, place)) return -EACCES;
  return writes(flags) && (S_ISREG(mode) || S_ISDIR(mode)) && is_read_only(place) ? -EROFS : 0;
}

// Standard streams may be sockets, which cannot be opened anew, or files of the host, which must not be.
static long open_outside(struct thread *thread, const struct place *place, int flags) {
  if (!is_read_only(place) && !S_ISSOCK(place->status.st_mode)) return reopen(thread, place->fd, flags);
  if (place->descriptor < 0) return S_ISSOCK(place->status.st_mode) ? -ENXIO : -EACCES;
  return REPLACE(thread, SYS_fcntl, NULL, place->descriptor, flags & O_CLOEXEC ? F_DUPFD_CLOEXEC : F_DUPFD, 0);
}

static int locate_for_opening(struct thread *thread, int flags) {
  char path[PATH_MAX];
  int length = peek_string(thread, thread->arg[1], path, sizeof path);
  if (length < 0) return length;
  if (flags & O_CREAT && (flags & O_EXCL || (length && path[length - 1] == '/')))
    return locate_name_in(thread, thread->arg[0], path, places);
  int result = locate_path(thread, thread->arg[0], path, flags & O_NOFOLLOW ? AT_SYMLINK_NOFOLLOW : 0, places);
  examined_mount = places->mount;
  return result;
}

// DIR PATH FLAGS MODE
long do_open(struct thread *thread) {
  static uint64_t uses;
  struct place *place = places;
  int flags = thread->arg[2];
  mode_t mode = thread->arg[3] & 07777;
  if (flags & O_PATH) flags &= O_PATH | O_CLOEXEC | O_DIRECTORY | O_NOFOLLOW;
  long result = locate_for_opening(thread, flags);
  if (result < 0 || (result = check_place(thread, place, flags)) < 0) return result;
  if (!place->mount) return open_outside(thread, place, flags);
  place->mount->last_used = ++uses;
  SCOPED int copy = place->mount->kind == PROC ? open_proc_file(thread, place, flags) : KERNEL;
  if (copy != KERNEL) return copy < 0 ? copy : reopen(thread, copy, flags);
  if ((result = RULE(thread, SYS_openat, OF_CWD, FIRST, flags, mode)) != KERNEL) return result;
  if (place->fd < 0) return create(thread, place->parent, name_in(place), flags, mode);
  return (flags & O_TMPFILE) == O_TMPFILE ? create(thread, place->fd, NULL, flags, mode) : reopen(thread, place->fd, flags);
}

// DIR PATH EVENTS INOTIFY
long do_watch(struct thread *thread) {
  uint32_t events = thread->arg[2];
  int fd = locate_existing(thread, events & IN_DONT_FOLLOW ? AT_SYMLINK_NOFOLLOW : 0);
  if (fd < 0) return fd;
  return REPLACE(thread, SYS_inotify_add_watch, NULL, thread->arg[3], stage_path(thread, fd, NULL), events & ~IN_DONT_FOLLOW);
}

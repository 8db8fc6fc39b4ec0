// Resolves a path through the mount table. Symlinks are read and followed here, and the kernel is never let follow one.
#include "trace.h"
#include <linux/openat2.h>

enum { MOST_SYMLINKS = 40 };

static int open_beneath(int dir, const char *path, int flags) {
  struct open_how how = {.flags = O_PATH | O_NOFOLLOW | flags, .resolve = RESOLVE_NO_SYMLINKS | RESOLVE_BENEATH};
  return result_of(syscall(SYS_openat2, dir, path, &how, sizeof how));
}

// Root may pass through a directory that its mode closes to the owner.
static int open_by_force(int dir, const char *path, int flags) {
  char name[NAME_MAX + 1];
  size_t length = strcspn(path, "/");
  if (length > NAME_MAX) return -ENAMETOOLONG;
  *(char *)mempcpy(name, path, length) = 0;
  int mode = widen_mode(dir, S_IXUSR), fd = open_beneath(dir, name, path[length] ? 0 : flags);
  restore_mode(dir, mode);
  if (fd < 0 || !path[length]) return fd;
  SCOPED int next = fd;
  return open_by_force(next, path + length + 1, flags);
}

// Gives a symlink at the end as it is, and -ELOOP for one on the way.
int open_in_mount(const struct mount *mount, const char *path, int flags) {
  const char *rest = path + strlen(mount->target);
  if (!*rest) return result_of(dup(mount->fd));
  int fd = open_beneath(mount->fd, rest + 1, flags);
  return fd == -EACCES ? open_by_force(mount->fd, rest + 1, flags) : fd;
}

static void open_place(struct place *place) {
  close_scoped(&place->fd);
  place->mount = mount_at(place->path);
  place->descriptor = -1;
  place->fd = open_in_mount(place->mount, place->path, 0);
  if (place->fd >= 0) real_status(place->fd, &place->status);
}

// Adds the next name to the place's path. Returns how many dots it is made of if it is "." or "..".
static int advance(struct place *place, const char **rest, const char *root) {
  const char *name = *rest + strspn(*rest, "/");
  size_t length = strcspn(name, "/"), used = strlen(place->path), dots = length <= 2 && strspn(name, ".") == length;
  *rest = name + length;
  if (length > NAME_MAX || used + length + 2 > PATH_MAX) return -ENAMETOOLONG;
  if (dots && length == 2 && used > 0 && strcmp(place->path, root) != 0) *strrchr(place->path, '/') = 0;
  if (!dots) *(char *)mempcpy(stpcpy(place->path + used, "/"), name, length) = 0;
  return dots ? length : 0;
}

static bool is_over(const char *rest) { return !rest[strspn(rest, "/")]; }

// Takes all that is left in one call, which works unless there is a dot or a symlink on the way.
static bool leap(struct place *place, const char **rest) {
  size_t used = strlen(place->path);
  const char *end = *rest;
  if (starts_with(end, "..") || strstr(end, "/..")) return false;
  int dots = 0;
  while (!is_over(end) && dots >= 0) dots = advance(place, &end, "");
  const struct mount *mount = mount_at(place->path);
  int fd = dots != 0 || mount->kind == PROC ? -ELOOP : open_in_mount(mount, place->path, 0);
  if (fd < 0 && fd != -ENOENT) return place->path[used] = 0, false;
  close_scoped(&place->fd);
  place->fd = fd;
  place->mount = (struct mount *)mount;
  place->descriptor = -1;
  place->ends_in_dot = false;
  if (fd >= 0) real_status(fd, &place->status);
  *rest = end;
  return true;
}

static int check_directory(struct thread *thread, struct place *place) {
  if (place->fd < 0) open_place(place);
  if (place->fd < 0) return place->fd;
  if (!S_ISDIR(place->status.st_mode)) return -ENOTDIR;
  if (!place->mount) return -EACCES;
  if (!thread || (place->status.st_mode & 0011) == 0011) return 0;
  examined_mount = place->mount;
  return check_search(call_of(thread), place->fd, "") == -EACCES ? -EACCES : 0;
}

static int step(struct thread *thread, struct place *place, const char **rest, const char *root) {
  int result = check_directory(thread, place);
  if (result < 0 || (result = advance(place, rest, root)) < 0) return result;
  place->ends_in_dot = result > 0;
  if (place->mount->kind == PROC && (result = enter_proc(thread, place)) < 0) return result;
  open_place(place);
  return place->fd >= 0 || (place->fd == -ENOENT && is_over(*rest)) ? 0 : place->fd;
}

// Puts the link's text in front of what is left, and the place where that starts.
static int expand(struct thread *thread, struct place *place, char *path, const char *rest, const char *root) {
  char text[PATH_MAX];
  int length = read_link(thread, place, text);
  if (length <= 0) return length ?: -ENOENT;
  if (length + strlen(rest) >= 2 * PATH_MAX) return -ENAMETOOLONG;
  memmove(path + length, rest, strlen(rest) + 1);
  memcpy(path, text, length);
  if (*text == '/') strcpy(place->path, root);
  else *strrchr(place->path, '/') = 0;
  close(place->fd);
  place->fd = -ENOENT;
  return 0;
}

// The place has the path of the directory to start from, and perhaps its descriptor. With no thread, root walks.
int walk_path(struct thread *thread, const char *given, bool follow, struct place *place) {
  const char *root = thread ? thread->process->root : "";
  bool may_leap = !thread || searches_all(&thread->identity), is_fresh = true;
  char path[2 * PATH_MAX];
  const char *rest = strcpy(path, given);
  for (int links = 0, result; !is_over(rest);) {
    if (!(may_leap && is_fresh && leap(place, &rest)) && (result = step(thread, place, &rest, root)) < 0) return result;
    is_fresh = false;
    if (place->fd < 0) return place->ends_in_slash = *rest, 0;
    if (!S_ISLNK(place->status.st_mode) || (!follow && !*rest)) continue;
    if (++links > MOST_SYMLINKS) return -ELOOP;
    result = place->mount->kind == PROC ? follow_proc_link(thread, place) : KERNEL;
    if (result == KERNEL && (result = expand(thread, place, path, rest, root)) == 0) rest = path, is_fresh = true;
    if (result < 0) return result;
  }
  if (place->fd < 0) open_place(place);
  place->ends_in_slash = *rest;
  return place->fd < 0 ? place->fd : *rest && !S_ISDIR(place->status.st_mode) ? -ENOTDIR : 0;
}

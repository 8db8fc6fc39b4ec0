// From the directory, path and flags of an *at call to the place that they name.
#include "trace.h"
#include <stdio.h>

enum { UNOPENED = -EBADF };

// Those of the call in hand.
struct place places[2] = {{.fd = -ENOENT, .parent = UNOPENED}, {.fd = -ENOENT, .parent = UNOPENED}};

void clear_place(struct place *place) {
  close_scoped(&place->fd);
  close_scoped(&place->parent);
  place->fd = -ENOENT;
  place->parent = UNOPENED;
  place->descriptor = -1;
  place->mount = NULL;
  place->ends_in_slash = place->ends_in_dot = false;
  place->path[0] = 0;
}

// Makes the place that of a descriptor, which it takes over.
int take_descriptor(struct place *place, int fd, struct mount *likely) {
  if (fd < 0) return -errno;
  clear_place(place);
  place->fd = fd;
  real_status(fd, &place->status);
  find_in_mounts(place, likely);
  return 0;
}

static int locate_descriptor(struct thread *thread, int fd, struct place *place) {
  char link[16] = "cwd";
  if (fd != AT_FDCWD) snprintf(link, sizeof link, "fd/%d", fd);
  struct mount *likely = fd == AT_FDCWD ? thread->process->mount_of_cwd : NULL;
  int result = take_descriptor(place, openat(proc_of(thread), link, O_PATH), likely);
  return result == -ENOENT ? -EBADF : result;
}

// A missing last name is no error here.
int locate_path(struct thread *thread, int dir, const char *path, int at_flags, struct place *place) {
  clear_place(place);
  if (!*path && !(at_flags & AT_EMPTY_PATH)) return -ENOENT;
  int result = *path == '/' || !thread ? 0 : locate_descriptor(thread, dir, place);
  if (result < 0 || !*path) return result;
  if (place->fd < 0) strcpy(place->path, thread ? thread->process->root : "");
  else if (!S_ISDIR(place->status.st_mode)) return -ENOTDIR;
  else if (!place->mount) return -EACCES;
  else if (strcmp(path, ".") == 0) return place->ends_in_dot = true, check_search(call_of(thread), place->fd, "") == -EACCES ? -EACCES : 0;
  return walk_path(thread, path, !(at_flags & AT_SYMLINK_NOFOLLOW), place);
}

// The path is read once, so that what is checked is what is used.
int locate(struct thread *thread, int dir, uint64_t address, int at_flags, struct place *place) {
  char path[PATH_MAX];
  path[0] = 0;
  int length = address || !(at_flags & AT_EMPTY_PATH) ? peek_string(thread, address, path, sizeof path) : 0;
  int result = length < 0 ? length : locate_path(thread, dir, path, at_flags, place);
  examined_mount = place->mount;
  return result;
}

// For the first two arguments. Returns the place's descriptor.
int locate_existing(struct thread *thread, int at_flags) {
  return locate(thread, thread->arg[0], thread->arg[1], at_flags, places) ?: places->fd;
}

// The top of a mount has none.
int parent_of(struct place *place) {
  if (place->parent != UNOPENED) return place->parent;
  if (!place->mount || strcmp(place->path, place->mount->target) == 0) return -EBUSY;
  char *slash = strrchr(place->path, '/');
  *slash = 0;
  place->parent = open_in_mount(place->mount, place->path, O_DIRECTORY);
  *slash = '/';
  return place->parent;
}

const char *name_in(const struct place *place) { return *place->path ? basename(place->path) : "."; }

// A path of the sandbox as a thread sees it, which may have changed its root.
const char *seen_path(const struct thread *thread, const char *path) {
  const char *rest = beneath(path, thread->process->root) ?: path;
  return *rest ? rest : "/";
}

// A file of the host that the sandbox was handed open, as its standard input perhaps, counts too.
bool is_read_only(const struct place *place) {
  if (place->mount) return place->mount->flags & MOUNT_READ_ONLY || place->mount->kind == PROC;
  return *place->path == '/' && !starts_with(place->path, "/memfd:");
}

// The mount table: which file of the host a path of the sandbox leads to, and the other way round.
#include "trace.h"
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/statfs.h>

enum { MOST_MOUNTS = 1024 };

static struct mount table[MOST_MOUNTS];
struct mount *mounts = table;
int mount_count;

// What follows the directory in the path, which is "" or starts with a slash. NULL if the path is elsewhere.
const char *beneath(const char *path, const char *directory) {
  while (*directory && *directory == *path) directory++, path++;
  return !*directory && (!*path || *path == '/') ? path : NULL;
}

// A later mount covers an earlier one.
struct mount *mount_at(const char *path) {
  struct mount *mount = mounts + mount_count - 1;
  while (mount > mounts && !beneath(path, mount->target)) mount--;
  return mount;
}

bool holds_mount_point(const char *path) {
  for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++)
    if (beneath(mount->target, path)) return true;
  return false;
}

static bool read_host_path(int fd, char path[PATH_MAX]) {
  ssize_t length = readlink(name_of(fd).text, path, PATH_MAX - 1);
  path[length < 0 ? 0 : length] = 0;
  bool is_path = *path == '/';
  if (length == 1) *path = 0;
  return is_path;
}

// Returns whether it has changed, as it does when somebody on the host renames a directory.
static bool read_source(struct mount *mount) {
  char path[PATH_MAX];
  read_host_path(mount->fd, path);
  if (mount->source && strcmp(mount->source, path) == 0) return false;
  free(mount->source);
  mount->source = copy_text(path);
  return true;
}

// A descriptor does not tell through which mount it was opened, and the host's directories may overlap.
static bool is_better(const struct mount *mount, const struct mount *best, const struct mount *likely) {
  if (!best || mount == likely || best == likely) return !best || mount == likely;
  if ((mount->flags ^ best->flags) & MOUNT_OF_HOST) return best->flags & MOUNT_OF_HOST;
  return mount->last_used >= best->last_used;
}

static bool match_sources(struct place *place, const char *host_path, const struct mount *likely) {
  char path[PATH_MAX];
  for (struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
    const char *rest = beneath(host_path, mount->source);
    if (!rest || !is_better(mount, place->mount, likely) || strlen(mount->target) + strlen(rest) >= PATH_MAX) continue;
    strcpy(stpcpy(path, mount->target), rest);
    if (mount_at(path) == mount) place->mount = mount, strcpy(place->path, path);
  }
  return place->mount;
}

// Sets the mount and path of a place that has only a descriptor. One in no mount has the kernel's name for it.
void find_in_mounts(struct place *place, struct mount *likely) {
  char path[PATH_MAX];
  bool is_named = read_host_path(place->fd, path) && !starts_with(path, "/memfd:"), has_moved = false;
  place->mount = NULL;
  if (is_named && match_sources(place, path, likely)) return;
  for (int i = 0; is_named && S_ISDIR(place->status.st_mode) + S_ISREG(place->status.st_mode) && i < mount_count; i++)
    has_moved |= read_source(&mounts[i]);
  if (!has_moved || !match_sources(place, path, likely)) strcpy(place->path, path);
}

// Makes the mount point and its parents where they are missing.
static int find_mount_point(char *target, bool is_directory, int flags, struct place *place) {
  int result = locate_path(NULL, AT_FDCWD, target, flags & MOUNT_OVER_SYMLINK ? AT_SYMLINK_NOFOLLOW : 0, place);
  if (result == 0 && place->fd >= 0) {
    bool fits = S_ISDIR(place->status.st_mode) == is_directory;
    return fits ? 0 : is_directory ? -ENOTDIR : -EISDIR;
  }
  if (result < 0 && result != -ENOENT) return result;
  if (flags & MOUNT_IF_PRESENT) return -ENOENT;
  char *slash = strrchr(target, '/');
  if ((result < 0 || parent_of(place) < 0) && slash && slash > target) {
    *slash = 0;
    result = find_mount_point(target, true, 0, place);
    *slash = '/';
    if (result == 0) result = locate_path(NULL, AT_FDCWD, target, 0, place);
  }
  if (result < 0 || (result = parent_of(place)) < 0) return result;
  if (place->mount->kind != PLAIN) return 0;
  if (is_read_only(place) && place->mount->flags & MOUNT_OF_HOST) return -EROFS;
  result = is_directory ? mkdirat(result, name_in(place), 0755) : mknodat(result, name_in(place), S_IFREG | 0644, 0);
  return result < 0 && errno != EEXIST ? -errno : 0;
}

// mount FD TARGET FLAGS
int op_mount(const struct step *step) {
  struct mount mount = {.fd = number_at(step, 0), .flags = number_at(step, 2)};
  struct stat status;
  struct statfs filesystem;
  if (mount_count == MOST_MOUNTS) return errno = ENOSPC, -1;
  if (real_status(mount.fd, &status) < 0 || fstatfs(mount.fd, &filesystem) < 0) return -1;
  bool is_directory = S_ISDIR(status.st_mode);
  int result = mount_count ? find_mount_point(step->text[1], is_directory, mount.flags, places) : 0;
  mount.target = copy_text(mount_count ? places->path : "");
  clear_place(places);
  if (result < 0) return errno = -result, mount.flags & MOUNT_IF_PRESENT && (errno == ENOENT || errno == EACCES) ? 0 : -1;
  if (S_ISCHR(status.st_mode) || S_ISBLK(status.st_mode)) mount.kind = DEVICE;
  else if (filesystem.f_type == DEVPTS_SUPER_MAGIC) mount.kind = TERMINALS;
  else if (filesystem.f_type == PROC_SUPER_MAGIC && status.st_ino == 1) mount.kind = PROC;
  read_source(&mount);
  mounts[mount_count] = mount;
  examined_mount = &mounts[mount_count++];
  if (mount.flags & MOUNT_OF_HOST) add_host_mount(mount.fd);
  else if (mount.kind == PLAIN && is_directory) add_store_mount(mount.fd);
  return 0;
}

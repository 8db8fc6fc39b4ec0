// From the directory, path and flags of an *at call to the file that they name. Results are those of paths.c.
#include "ids.h"
#include <string.h>

// An *at call may have no path where it may have an empty one.
int read_path(const struct call *call, uint64_t address, int at_flags, char path[PATH_MAX]) {
  path[0] = 0;
  return address || !(at_flags & AT_EMPTY_PATH) ? read_string(call, address, path, PATH_MAX) : 0;
}

static int find_name(const struct call *call, int directory, const char *name, int how, struct file *file) {
  errno = 0;
  if (stat_name(call, directory, name, file) < 0) return errno == ENOENT && !is_in_proc(directory) ? -ENOENT : KERNEL;
  return how & FOLLOW && S_ISLNK(file->status.stx_mode) ? KERNEL : directory;
}

// Returns the directory of the path's last name, which may be `start` itself. KERNEL if the file has to be opened.
static int find_by_name(const struct call *call, int start, const char *path, int how, struct file *file) {
  const char *name = basename(path);
  char copy[PATH_MAX], *unused;
  if (!*name || strcmp(name, "..") == 0) return KERNEL;
  if (name == path && how & CHECK_SEARCH && check_search(call, start, "") != 0) return KERNEL;
  if (name == path) return find_name(call, start, name, how, file);
  int directory = resolve_parent(call, start, strcpy(copy, path), how, &unused);
  int result = directory < 0 ? directory : find_name(call, directory, name, how, file);
  if (result != directory) close(directory);
  return result;
}

// The descriptor is also that in `file`. With BY_NAME it may be the directory's, which saves opening the file.
int find_path(const struct call *call, int dir, const char *path, int at_flags, int how, struct file *file) {
  int fd = open_start(call, dir, path, how);
  if (!(at_flags & AT_SYMLINK_NOFOLLOW)) how |= FOLLOW;
  int directory = fd >= 0 && how & BY_NAME ? find_by_name(call, fd, path, how, file) : KERNEL;
  if (directory != KERNEL) return directory == fd ? fd : (close(fd), directory);
  if (fd >= 0 && (*path || !(at_flags & AT_EMPTY_PATH))) {
    SCOPED int start = fd;
    fd = resolve(call, start, path, how);
  }
  if (fd < 0 || stat_file(call, fd, file) >= 0) return fd;
  close(fd);
  return KERNEL;
}

// The file that the usual arguments of an *at call name.
int find_file(const struct call *call, int dir, uint64_t address, int at_flags, int how, struct file *file) {
  char path[PATH_MAX];
  return read_path(call, address, at_flags, path) < 0 ? KERNEL : find_path(call, dir, path, at_flags, how, file);
}

// Paths as the caller would resolve them. This process has more rights and another root, so the kernel may follow a
// symlink only where it cannot leave the caller's root, and of the links in /proc only the caller's own are followed.
// Each function returns a descriptor, an error that the caller would get too, or KERNEL when it cannot tell.
#include "ids.h"
#include <linux/magic.h>
#include <linux/openat2.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>

enum { MOST_SYMLINKS = 40, PROC_ROOT_INODE = 1 };

static int lookup_result(int fd) { return fd >= 0 ? fd : errno == ENOENT || errno == ENOTDIR ? -errno : KERNEL; }

static int or_kernel(int fd) { return fd < 0 ? KERNEL : fd; }

static int open_own(const struct call *call, const char *link) { return or_kernel(openat(call->proc, link, O_PATH)); }

// Where a path starts: the root, the working directory or the caller's descriptor.
int open_start(const struct call *call, int dir, const char *path, int how) {
  if (path[0] == '/' && !(how & START_IS_ROOT)) return or_kernel(open_root(call));
  return dir == AT_FDCWD ? open_own(call, "cwd") : or_kernel(open_descriptor(call, dir));
}

static bool is_same(int one, int other) {
  struct statx a, b;
  return statx(one, "", AT_EMPTY_PATH, STATX_INO, &a) == 0 && statx(other, "", AT_EMPTY_PATH, STATX_INO, &b) == 0 &&
         a.stx_ino == b.stx_ino && a.stx_mnt_id == b.stx_mnt_id && a.stx_dev_minor == b.stx_dev_minor;
}

struct walk {
  const struct call *call;
  int root, how, links;
};

static int walk(struct walk *state, int start, const char *path, bool follow);

// /proc/self means nothing to this process, which has no pid there. `rest` is what follows it, and may be shortened.
static int enter_self(struct walk *state, int proc, bool thread, const char **rest, bool follow) {
  const char *start = *rest + strspn(*rest, "/");
  size_t length = strncmp(start, "fd/", 3) == 0 ? 3 + strspn(start + 3, "0123456789") : strcspn(start, "/");
  char name[32];
  snprintf(name, sizeof name, "%.*s", (int)length, start);
  bool is_descriptor = length > 3 && name[2] == '/';
  bool is_link = is_descriptor || !strcmp(name, "cwd") || !strcmp(name, "root") || !strcmp(name, "exe");
  if (is_link && (start[length] == '/' || (start[length] == 0 && follow))) {
    *rest = start + length;
    return open_own(state->call, name);
  }
  return or_kernel(open_self(state->call->proc, proc, thread));
}

static int step(struct walk *state, int dir, const char *name, const char **rest, bool follow) {
  struct statx status;
  if (statx(dir, "", AT_EMPTY_PATH, STATX_MODE | STATX_INO, &status) < 0) return KERNEL;
  if (!S_ISDIR(status.stx_mode)) return -ENOTDIR;
  if (!*name) return lookup_result(dup(dir)); // after a last slash
  bool must_ask = state->how & CHECK_SEARCH && (status.stx_mode & 0111) != 0111;
  if (must_ask && check_search(state->call, dir, "") == -EACCES) return -EACCES;
  if (strcmp(name, "..") == 0 && is_same(dir, state->root)) name = ".";
  int fd = lookup_result(openat(dir, name, O_PATH | O_NOFOLLOW));
  bool in_proc = filesystem_of(dir, &status) == PROC_SUPER_MAGIC, is_thread = strcmp(name, "thread-self") == 0;
  if (fd < 0 && in_proc) return KERNEL; // /proc/sys/net shows this process its own network
  if (fd < 0 || (!**rest && !follow)) return fd;
  char target[PATH_MAX];
  ssize_t length = readlinkat(fd, "", target, sizeof target - 1);
  bool is_self = in_proc && status.stx_ino == PROC_ROOT_INODE && (is_thread || strcmp(name, "self") == 0);
  if (length < 0 && !is_self) return fd; // no symlink
  close(fd);
  if (state->how & NO_SYMLINKS) return KERNEL;
  if (is_self) return enter_self(state, dir, is_thread, rest, follow);
  if (in_proc || ++state->links > MOST_SYMLINKS) return KERNEL;
  // What follows goes along, since a link to /proc/self/fd is known only by the name after it.
  if (snprintf(target + length, sizeof target - length, "%s", *rest) >= (int)sizeof target - length) return KERNEL;
  *rest = "";
  return walk(state, dir, target, follow);
}

static int walk(struct walk *state, int start, const char *path, bool follow) {
  int fd = lookup_result(dup(path[0] == '/' ? state->root : start));
  while (fd >= 0 && *path) {
    path += strspn(path, "/");
    size_t length = strcspn(path, "/");
    char name[NAME_MAX + 1];
    SCOPED int dir = fd;
    if (length > NAME_MAX) return KERNEL;
    *(char *)mempcpy(name, path, length) = 0;
    path += length;
    fd = step(state, dir, name, &path, follow);
  }
  return fd;
}

static int open_at_once(int start, const char *path, int how, uint64_t limits) {
  int flags = O_PATH | (how & FOLLOW ? 0 : O_NOFOLLOW);
  struct open_how request = {.flags = flags, .resolve = limits | RESOLVE_NO_MAGICLINKS};
  int fd = lookup_result(syscall(SYS_openat2, start, path, &request, sizeof request));
  return fd == -ENOENT && (strstr(path, "sys/") || (path[0] != '/' && is_in_proc(start))) ? KERNEL : fd; // see `step`
}

// Saves most of a walk: opens the directory of the last name, if the way there has no symlink, no ".." and nothing that is
// closed to the caller. That way is then the directory's ancestors. `path` moves on to the name.
static int skip_directories(const struct call *call, int start, const char **path, uint64_t confinement) {
  const char *slash = strrchr(*path, '/');
  char directories[256], up[2 * sizeof directories] = ".", *position;
  if (!slash || !slash[1] || slash - *path >= (long)sizeof directories - 1) return KERNEL;
  *(char *)mempcpy(directories, *path, slash + 1 - *path) = 0;
  if (strstr(directories, "..")) return KERNEL;
  int fd = open_at_once(start, directories, FOLLOW, RESOLVE_NO_SYMLINKS | confinement);
  if (fd < 0) return KERNEL;
  for (char *name = strtok_r(directories, "/", &position); name; name = strtok_r(NULL, "/", &position))
    if (strcmp(name, ".") != 0 && check_search(call, fd, strcat(up, "/..")) != 0) return close(fd), KERNEL;
  *path = slash + 1;
  return fd;
}

// `start` comes from open_start for the same path.
int resolve(const struct call *call, int start, const char *path, int how) {
  if (!*path) return -ENOENT;
  if (how & STAY_BENEATH)
    return open_at_once(start, path, how, RESOLVE_BENEATH | (how & NO_SYMLINKS ? RESOLVE_NO_SYMLINKS : 0));
  if (searches_all(&call->self)) how &= ~CHECK_SEARCH;
  bool from_root = path[0] == '/' || how & START_IS_ROOT;
  uint64_t confinement = from_root ? RESOLVE_IN_ROOT : RESOLVE_BENEATH;
  int fd = KERNEL;
  if (!(how & (CHECK_SEARCH | NO_SYMLINKS))) {
    if (from_root) fd = open_at_once(start, path, how, RESOLVE_IN_ROOT | RESOLVE_NO_XDEV);
    if (fd == KERNEL) fd = open_at_once(start, path, how, RESOLVE_NO_SYMLINKS | confinement);
    if (fd != KERNEL) return fd;
  }
  fd = skip_directories(call, start, &path, confinement);
  if (fd >= 0 && strcmp(path, ".") == 0 && check_search(call, fd, "") == 0) return fd;
  SCOPED int directory = fd, root = from_root ? dup(start) : open_root(call);
  if (root < 0) return KERNEL;
  return walk(&(struct walk){call, root, how, 0}, directory < 0 ? start : directory, path, how & FOLLOW);
}

// Opens the directory of a path's last name. `name` then points into `path`, which loses its last slashes.
int resolve_parent(const struct call *call, int start, char *path, int how, char **name) {
  for (char *end = path + strlen(path); end > path && end[-1] == '/';) *--end = 0;
  char *slash = strrchr(path, '/'), directory[PATH_MAX];
  *name = slash ? slash + 1 : path;
  if (!**name || strcmp(*name, ".") == 0 || strcmp(*name, "..") == 0) return KERNEL;
  strcpy(mempcpy(directory, path, *name - path), ".");
  return resolve(call, start, directory, how | FOLLOW);
}

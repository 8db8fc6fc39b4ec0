// Who may remove, link and rename. The kernel does what is allowed, and where two errors apply its order holds.
#include "ids.h"
#include <stdio.h>
#include <string.h>

static bool overrides_all(const struct call *call) {
  return capable(&call->self, CAP_DAC_OVERRIDE) && capable(&call->self, CAP_FOWNER);
}

// The last name of a path.
struct name {
  int parent;  // a descriptor, or the result of paths.c
  int refusal; // to make or remove it, or KERNEL
  bool exists, has_slash, is_read_only_directory;
  struct statx directory, file;
};

#define SCOPED_NAME __attribute__((cleanup(close_name))) struct name
static void close_name(const struct name *name) { close_scoped(&name->parent); }

static struct name look_up(const struct call *call, int dir, uint64_t address) {
  const struct identity *self = &call->self;
  char path[PATH_MAX], *last;
  struct file directory, file;
  if (read_string(call, address, path, sizeof path) < 0) return (struct name){.parent = KERNEL};
  struct name name = {.refusal = KERNEL, .has_slash = !*basename(path)};
  SCOPED int start = open_start(call, dir, path, 0);
  name.parent = start < 0 ? start : resolve_parent(call, start, path, CHECK_SEARCH, &last);
  if (name.parent < 0) return name;
  int failure = stat_file(call, name.parent, &directory) < 0 ? KERNEL : permits(self, &directory, X_OK) ? 0 : -EACCES;
  if (failure) return close(name.parent), (struct name){.parent = failure};
  name.directory = directory.status;
  SCOPED int fd = openat(name.parent, last, O_PATH | O_NOFOLLOW);
  if ((name.exists = fd >= 0 && stat_file(call, fd, &file) >= 0)) {
    name.file = file.status;
    name.is_read_only_directory = S_ISDIR(file.status.stx_mode) && !permits(self, &file, W_OK);
  }
  if (!permits(self, &directory, W_OK)) name.refusal = refuse_change(&directory, -EACCES);
  else if (name.exists && directory.status.stx_mode & S_ISVTX && !owns(self, &directory) && !owns(self, &file))
    name.refusal = refuse_change(&directory, -EPERM);
  return name;
}

static bool is_directory(const struct name *name) { return name->exists && S_ISDIR(name->file.stx_mode); }

static bool is_same_file(const struct statx *one, const struct statx *other) {
  return one->stx_ino == other->stx_ino && one->stx_dev_minor == other->stx_dev_minor;
}

// DIR PATH FLAGS
long on_remove(struct call *call) {
  if (overrides_all(call)) return KERNEL;
  SCOPED_NAME name = look_up(call, call->arg[0], call->arg[1]);
  if (name.parent < 0) return name.parent;
  return !name.exists || (name.has_slash && !(call->arg[2] & AT_REMOVEDIR)) ? KERNEL : name.refusal;
}

// With the host's fs.protected_hardlinks, a link to another's file takes the right to read and write it.
static bool may_link_to(const struct identity *self, const struct file *file) {
  mode_t mode = file->status.stx_mode;
  bool is_privileged = mode & S_ISUID || (mode & S_ISGID && mode & S_IXGRP);
  if (owns(self, file) || (S_ISREG(mode) && !is_privileged && permits(self, file, R_OK | W_OK))) return true;
  char setting[4];
  read_text(AT_FDCWD, "/proc/sys/fs/protected_hardlinks", setting, sizeof setting);
  return setting[0] == '0';
}

// DIR PATH NEW_DIR NEW_PATH FLAGS
long on_link(struct call *call) {
  int flags = (call->arg[4] & AT_EMPTY_PATH) | (call->arg[4] & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW);
  struct file file;
  if (overrides_all(call)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], flags, CHECK_SEARCH, &file);
  if (fd < 0 && fd != KERNEL) return fd;
  bool may_link = fd < 0 || may_link_to(&call->self, &file);
  SCOPED_NAME to = look_up(call, call->arg[2], call->arg[3]);
  if (to.parent < 0) return to.parent;
  if (to.exists || to.has_slash || to.refusal == -EROFS) return KERNEL;
  return fd >= 0 && file.status.stx_mnt_id != to.directory.stx_mnt_id ? -EXDEV : may_link ? to.refusal : -EPERM;
}

static bool lies_beneath(const struct name *name, const struct name *top) {
  char up[PATH_MAX] = ".";
  struct statx status, below = {0};
  for (; is_directory(top) && strlen(up) < sizeof up - 4; strcat(up, "/.."), below = status) {
    if (statx(name->parent, up, 0, STATX_INO, &status) < 0 || is_same_file(&status, &below)) break;
    if (is_same_file(&status, &top->file)) return true;
  }
  return false;
}

// Whether the kernel fails the call, or has nothing to do, before it looks at permissions.
static bool ends_early(const struct name *from, const struct name *to, unsigned flags) {
  if (!from->exists || (to->exists ? flags & RENAME_NOREPLACE : flags & RENAME_EXCHANGE)) return true;
  if (from->has_slash && !is_directory(from)) return true;
  if (to->has_slash && !is_directory(flags & RENAME_EXCHANGE ? to : from)) return true;
  return (to->exists && is_same_file(&from->file, &to->file)) || lies_beneath(to, from) || lies_beneath(from, to);
}

// DIR PATH NEW_DIR NEW_PATH FLAGS. A directory that gets another parent has its ".." rewritten.
long on_rename(struct call *call) {
  if (overrides_all(call)) return KERNEL;
  SCOPED_NAME from = look_up(call, call->arg[0], call->arg[1]);
  if (from.parent < 0) return from.parent;
  SCOPED_NAME to = look_up(call, call->arg[2], call->arg[3]);
  if (to.parent < 0) return to.parent;
  if (from.directory.stx_mnt_id != to.directory.stx_mnt_id) return -EXDEV;
  bool exchanges = call->arg[4] & RENAME_EXCHANGE;
  bool has_other_kind = to.exists && !exchanges && is_directory(&to) != is_directory(&from);
  bool is_fixed = from.is_read_only_directory || (exchanges && to.is_read_only_directory);
  long result = from.refusal != KERNEL ? from.refusal : to.refusal;
  if (result == KERNEL && is_fixed && !has_other_kind && !is_same_file(&from.directory, &to.directory)) result = -EACCES;
  return result == KERNEL || ends_early(&from, &to, call->arg[4]) ? KERNEL : result;
}

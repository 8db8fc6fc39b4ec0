// Refuses what the emulated user may not do, and leaves the doing to the kernel.
#include "ids.h"
#include <sys/statvfs.h>

bool in_group(const struct identity *identity, uint32_t gid) {
  for (uint32_t i = 0; i < identity->groups->count; i++)
    if (identity->groups->list[i] == gid) return true;
  return gid == identity->gid.files;
}

// A user's own namespace gives capabilities over that user's files.
static bool overrides(const struct identity *identity, const struct file *file, int capability) {
  bool is_mapped = file->owner.uid == identity->inside.uid && file->owner.gid == identity->inside.gid;
  return identity->effective & BIT(capability) && (!identity->maps_one_id || is_mapped);
}

bool owns(const struct identity *identity, const struct file *file) {
  return !file->is_checked || file->owner.uid == identity->uid.files || capable(identity, CAP_FOWNER);
}

bool may_set_group_bit(const struct identity *identity, const struct file *file) {
  return !file->is_checked || in_group(identity, file->owner.gid) || capable(identity, CAP_FSETID);
}

// `wanted` is made of R_OK, W_OK and X_OK.
bool permits(const struct identity *identity, const struct file *file, int wanted) {
  mode_t mode = file->status.stx_mode;
  if (!file->is_checked || overrides(identity, file, CAP_DAC_OVERRIDE)) return true;
  if (overrides(identity, file, CAP_DAC_READ_SEARCH) && !(wanted & (S_ISDIR(mode) ? W_OK : W_OK | X_OK))) return true;
  int shift = file->owner.uid == identity->uid.files ? 6 : in_group(identity, file->owner.gid) ? 3 : 0;
  int listed = shift != 6 && mode & S_IRWXG && wanted ? acl_permissions(identity, file, wanted) : -1;
  return (wanted & ~(listed < 0 ? (int)mode >> shift : listed)) == 0;
}

// A read-only mount is the first thing that the kernel objects to.
int refuse_change(const struct file *file, int error) {
  struct statvfs mount;
  return fstatvfs(file->fd, &mount) == 0 && mount.f_flag & ST_RDONLY ? -EROFS : error;
}

bool searches_all(const struct identity *identity) {
  return capable(identity, CAP_DAC_OVERRIDE) || capable(identity, CAP_DAC_READ_SEARCH);
}

// Whether a path may lead through the directory: 0, -EACCES, or KERNEL if that cannot be told.
int check_search(const struct call *call, int dir, const char *name) {
  struct file directory;
  struct stat status;
  if (searches_all(&call->self)) return 0;
  if (fstatat(dir, name, &status, ITSELF) == 0 && (status.st_mode & 0111) == 0111) return 0;
  return stat_name(call, dir, name, &directory) < 0 ? KERNEL : permits(&call->self, &directory, X_OK) ? 0 : -EACCES;
}

static bool overrides_all(const struct call *call) {
  return capable(&call->self, CAP_DAC_OVERRIDE) && capable(&call->self, CAP_FOWNER);
}

static long check_file(const struct call *call, int wanted, int flags) {
  struct file file;
  if (capable(&call->self, CAP_DAC_OVERRIDE)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], flags, CHECK_SEARCH, &file);
  return fd < 0 ? fd : permits(&call->self, &file, wanted) ? KERNEL : -EACCES;
}

// DIR PATH MODE FLAGS
long on_access(struct call *call) {
  struct identity *self = &call->self;
  if (call->arg[2] & ~(R_OK | W_OK | X_OK) & UINT32_MAX) return KERNEL;
  if (!(call->arg[3] & AT_EACCESS)) {
    self->uid.files = self->uid.real;
    self->gid.files = self->gid.real;
    self->effective = self->uid.real == 0 ? self->permitted : 0;
  }
  return check_file(call, call->arg[2], call->arg[3]);
}

// DIR PATH
long on_truncate(struct call *call) { return check_file(call, W_OK, 0); }

// DIR PATH
long on_chdir(struct call *call) {
  struct file file;
  if (searches_all(&call->self)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], 0, CHECK_SEARCH, &file);
  return fd < 0 ? fd : !S_ISDIR(file.status.stx_mode) || permits(&call->self, &file, X_OK) ? KERNEL : -EACCES;
}

enum intent { REMOVE, REPLACE, ADD };

// What check_name saw.
struct name {
  uint64_t directory;
  bool is_read_only_directory;
};

static long check_name(const struct call *call, int dir, uint64_t address, enum intent intent, struct name *seen) {
  char path[PATH_MAX], *name;
  struct file directory, file;
  if (overrides_all(call) || read_string(call, address, path, sizeof path) < 0) return KERNEL;
  SCOPED int start = open_start(call, dir, path, 0);
  SCOPED int parent = start < 0 ? start : resolve_parent(call, start, path, CHECK_SEARCH, &name);
  if (parent < 0 || stat_file(call, parent, &directory) < 0) return parent < 0 ? parent : KERNEL;
  if (!permits(&call->self, &directory, X_OK)) return -EACCES;
  seen->directory = directory.status.stx_ino;
  SCOPED int fd = openat(parent, name, O_PATH | O_NOFOLLOW);
  if (intent == (fd < 0 ? REMOVE : ADD)) return KERNEL; // ENOENT and EEXIST come first
  if (!permits(&call->self, &directory, W_OK)) return refuse_change(&directory, -EACCES);
  if (fd < 0 || stat_file(call, fd, &file) < 0) return KERNEL;
  seen->is_read_only_directory = S_ISDIR(file.status.stx_mode) && !permits(&call->self, &file, W_OK);
  bool is_kept = directory.status.stx_mode & S_ISVTX && !owns(&call->self, &directory) && !owns(&call->self, &file);
  return is_kept ? refuse_change(&directory, -EPERM) : KERNEL;
}

// DIR PATH
long on_remove(struct call *call) { return check_name(call, call->arg[0], call->arg[1], REMOVE, &(struct name){0}); }

// DIR PATH NEW_DIR NEW_PATH FLAGS
long on_link(struct call *call) {
  int flags = (call->arg[4] & AT_EMPTY_PATH) | (call->arg[4] & AT_SYMLINK_FOLLOW ? 0 : AT_SYMLINK_NOFOLLOW);
  long result = check_file(call, F_OK, flags);
  return result == KERNEL ? check_name(call, call->arg[2], call->arg[3], ADD, &(struct name){0}) : result;
}

// DIR PATH NEW_DIR NEW_PATH. A directory that gets another parent has its ".." rewritten.
long on_rename(struct call *call) {
  struct name from = {0}, to = {0};
  long result = check_name(call, call->arg[0], call->arg[1], REMOVE, &from);
  if (result == KERNEL) result = check_name(call, call->arg[2], call->arg[3], REPLACE, &to);
  return result == KERNEL && from.is_read_only_directory && to.directory && to.directory != from.directory ? -EACCES : result;
}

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

// With `only_regular`, the kernel objects to any other kind of file first.
static long check_file(const struct call *call, int wanted, int flags, bool only_regular) {
  struct file file;
  if (capable(&call->self, CAP_DAC_OVERRIDE)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], flags, CHECK_SEARCH, &file);
  if (fd < 0) return fd;
  return (only_regular && !S_ISREG(file.status.stx_mode)) || permits(&call->self, &file, wanted) ? KERNEL : -EACCES;
}

// As access does.
void use_real_ids(struct identity *identity) {
  identity->uid.files = identity->uid.real;
  identity->gid.files = identity->gid.real;
  identity->effective = identity->uid.real == 0 ? identity->permitted : 0;
}

// DIR PATH MODE FLAGS
long on_access(struct call *call) {
  if (call->arg[2] & ~(R_OK | W_OK | X_OK) & UINT32_MAX) return KERNEL;
  if (!(call->arg[3] & AT_EACCESS)) use_real_ids(&call->self);
  return check_file(call, call->arg[2], call->arg[3], false);
}

// DIR PATH
long on_truncate(struct call *call) { return check_file(call, W_OK, 0, true); }

// DIR PATH
long on_chdir(struct call *call) {
  struct file file;
  if (searches_all(&call->self)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], 0, CHECK_SEARCH, &file);
  return fd < 0 ? fd : !S_ISDIR(file.status.stx_mode) || permits(&call->self, &file, X_OK) ? KERNEL : -EACCES;
}

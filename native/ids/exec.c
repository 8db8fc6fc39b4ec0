// What exec does to an identity: setuid and setgid files, and file capabilities.
#include "ids.h"
#include <linux/securebits.h>
#include <string.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>

static bool may_raise_privilege(const struct call *call, const struct file *file) {
  struct statvfs mount;
  char start[3];
  if (fstatvfs(file->fd, &mount) < 0 || mount.f_flag & ST_NOSUID) return false;
  read_text(AT_FDCWD, name_of(file->fd).text, start, sizeof start);
  return strcmp(start, "#!") != 0 && !call->self.no_new_privileges;
}

static void take_ids(struct ids *ids, bool from_file, uint32_t id) {
  ids->effective = ids->saved = ids->files = from_file ? id : ids->effective;
}

// DIR PATH FLAGS
long on_exec(struct call *call) {
  struct file file;
  expect_exec(call);
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], call->arg[2], CHECK_SEARCH, &file);
  if (fd < 0 && fd != KERNEL) return fd;
  if (fd >= 0 && !S_ISREG(file.status.stx_mode)) return KERNEL;
  if (fd >= 0 && !permits(&call->self, &file, X_OK)) return -EACCES;

  struct vfs_ns_cap_data granted = {0};
  bool has_capabilities = fd >= 0 && getxattr(name_of(fd).text, "security.capability", &granted, sizeof granted) > 0;
  mode_t mode = fd >= 0 ? file.status.stx_mode : 0;
  if ((has_capabilities || mode & (S_ISUID | S_ISGID)) && !may_raise_privilege(call, &file))
    mode = 0, has_capabilities = false;

  const struct identity *self = &call->self;
  struct identity next = *self;
  take_ids(&next.uid, mode & S_ISUID, file.owner.uid);
  take_ids(&next.gid, mode & S_ISGID && mode & S_IXGRP, file.owner.gid);
  bool other_ids = next.uid.effective != next.uid.real || next.gid.effective != next.gid.real;
  bool root_counts = !(next.securebits & SECBIT_NOROOT);
  if (has_capabilities || other_ids) next.ambient = 0;
  next.permitted = next.ambient;
  for (int i = 0; i < 2 && has_capabilities; i++)
    next.permitted |= (next.bounding & (uint64_t)granted.data[i].permitted << 32 * i) |
                      (next.inheritable & (uint64_t)granted.data[i].inheritable << 32 * i);
  if (root_counts && (next.uid.real == 0 || next.uid.effective == 0)) next.permitted = next.bounding | next.inheritable;
  if (self->no_new_privileges) next.permitted &= self->permitted;
  bool raised = has_capabilities && granted.magic_etc & VFS_CAP_FLAGS_EFFECTIVE;
  next.effective = raised || (root_counts && next.uid.effective == 0) ? next.permitted : next.ambient;
  next.securebits &= ~SECBIT_KEEP_CAPS;

  bool is_real = !other_ids && next.uid.real == 0 && next.gid.real == 0;
  if (is_real && memcmp(&next, self, sizeof next) == 0) return KERNEL;
  return become_after_exec(call, &next, other_ids || (has_capabilities && next.uid.real != 0)) ?: KERNEL;
}

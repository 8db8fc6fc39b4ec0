// Calls on extended attributes.
#include "ids.h"
#include <linux/magic.h>
#include <string.h>
#include <sys/xattr.h>

static bool starts_with(const char *name, const char *prefix) { return strncmp(name, prefix, strlen(prefix)) == 0; }
static bool is_private(const char *name) { return starts_with(name, "user.cubby."); }

// DIR PATH *LIST SIZE FLAGS: what is not listed, cp -a and tar do not copy.
long on_list_xattrs(struct call *call) {
  struct file file;
  char names[XATTR_LIST_MAX];
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], call->arg[4], CHECK_SEARCH, &file);
  if (fd < 0) return fd;
  // The kernel allocates as much as there is room for, and most files have none.
  ssize_t size = flistxattr(fd, NULL, 0), kept = 0;
  if (size < 0) size = listxattr(name_of(fd).text, NULL, 0);
  if (size > 0) size = listxattr(name_of(fd).text, names, sizeof names);
  if (size < 0) return KERNEL;
  for (ssize_t at = 0, length; at < size; at += length) {
    length = strlen(names + at) + 1;
    if (!is_private(names + at)) memmove(names + kept, names + at, length), kept += length;
  }
  if (call->arg[3] == 0 || kept == 0) return kept;
  return (size_t)kept > call->arg[3] ? -ERANGE : write_memory(call, call->arg[2], names, kept) ?: kept;
}

// DIR PATH NAME *VALUE SIZE FLAGS
long on_get_xattr(struct call *call) {
  char name[XATTR_NAME_MAX + 1];
  struct file file;
  if (read_string(call, call->arg[2], name, sizeof name) < 0) return KERNEL;
  enum acl_kind kind = acl_kind_of(name);
  if (kind == NO_ACL && capable(&call->self, CAP_DAC_OVERRIDE)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], call->arg[5], CHECK_SEARCH, &file);
  if (fd < 0) return fd;
  if (kind != NO_ACL) return get_acl(call, &file, kind, call->arg[3], call->arg[4]);
  return starts_with(name, "user.") && can_have_attributes(&file) && !permits(&call->self, &file, R_OK) ? -EACCES : KERNEL;
}

// DIR PATH NAME *VALUE SIZE FLAGS, with no value for a removal
long on_change_xattr(struct call *call) {
  char name[XATTR_NAME_MAX + 1];
  struct file file;
  const struct identity *self = &call->self;
  if (read_string(call, call->arg[2], name, sizeof name) < 0) return KERNEL;
  if (is_private(name)) return -ENOTSUP;
  enum acl_kind kind = acl_kind_of(name);
  bool may_name_ids = kind != NO_ACL && call->arg[4] > PLAIN_ACL_SIZE;
  if (!may_name_ids && capable(self, CAP_DAC_OVERRIDE) && capable(self, CAP_FOWNER)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], call->arg[5], CHECK_SEARCH, &file);
  if (fd < 0) return fd;
  mode_t mode = file.status.stx_mode;
  if (kind != NO_ACL) {
    if (S_ISLNK(mode)) return may_name_ids ? -ENOTSUP : KERNEL;
    if (kind == DEFAULT_ACL && !S_ISDIR(mode)) return may_name_ids ? refuse_change(&file, -EACCES) : KERNEL;
    if (!owns(self, &file)) return refuse_change(&file, -EPERM);
    // Like chmod it takes the setgid bit from a file of another group, on an overlay even when the list is removed.
    bool sets_mode = kind == ACCESS_ACL && (call->arg[4] || file.filesystem == OVERLAYFS_SUPER_MAGIC);
    if (sets_mode && mode & S_ISGID && !may_set_group_bit(self, &file)) chmod(name_of(fd).text, mode & ~S_ISGID);
    return may_name_ids ? set_acl(call, &file, kind, call->arg[3], call->arg[4]) : KERNEL;
  }
  if (!starts_with(name, "user.") || !can_have_attributes(&file)) return KERNEL;
  if (S_ISDIR(mode) && mode & S_ISVTX && !owns(self, &file)) return refuse_change(&file, -EPERM);
  return permits(self, &file, W_OK) ? KERNEL : refuse_change(&file, -EACCES);
}

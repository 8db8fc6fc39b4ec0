// Extended attributes as root in a user namespace with one id would find them: see as-root.c.
#include "as-root.h"
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>

enum { ENTRIES_AT = sizeof(struct posix_acl_xattr_header), ENTRY_SIZE = sizeof(struct posix_acl_xattr_entry) };

static bool names_capabilities(const char *name) { return strcmp(name, "security.capability") == 0; }

// The first entry of an access list is the owner's part of the mode, which may be stored.
static void correct_owners_entry(int fd, char *list) {
  struct stat status;
  if (fstatat(fd, "", &status, ITSELF) == 0)
    list[ENTRIES_AT + offsetof(struct posix_acl_xattr_entry, e_perm)] = status.st_mode >> 6 & 7;
}

WRAP(ssize_t, getxattr)(const char *path, const char *name, void *value, size_t size) {
  int fd = named_by(path);
  ssize_t length = names_capabilities(name) ? get_capabilities(fd, value, size) : 0;
  if (length == 0) length = BY_FORCE(fd, S_IRUSR, __real_getxattr(path, name, value, size));
  if (size && length > ENTRIES_AT && acl_kind_of(name) == ACCESS_ACL) correct_owners_entry(fd, value);
  return length;
}

// The tracer's descriptors are O_PATH, which the kernel refuses here.
WRAP(ssize_t, fgetxattr)(int fd, const char *name, void *value, size_t size) {
  return getxattr(name_of(fd).text, name, value, size);
}

// The kernel would take them for the host's users, and let those in.
static bool names_ids(const char *list, size_t size) {
  for (size_t at = ENTRIES_AT; at < size; at += ENTRY_SIZE)
    if (list[at] == ACL_USER || list[at] == ACL_GROUP) return true;
  return false;
}

WRAP(int, setxattr)(const char *path, const char *name, const void *value, size_t size, int flags) {
  if (names_capabilities(name)) return set_capabilities(named_by(path), value, size);
  if (acl_kind_of(name) != NO_ACL && names_ids(value, size)) return errno = EINVAL, -1;
  return BY_FORCE(named_by(path), S_IWUSR, __real_setxattr(path, name, value, size, flags));
}

WRAP(int, removexattr)(const char *path, const char *name) {
  if (!names_capabilities(name)) return BY_FORCE(named_by(path), S_IWUSR, __real_removexattr(path, name));
  return get_capabilities(named_by(path), NULL, 0) ? set_capabilities(named_by(path), NULL, 0) : (errno = ENODATA, -1);
}

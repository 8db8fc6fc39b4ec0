// Extended attributes, which Landlock does not cover.
#include "trace.h"
#include <sys/xattr.h>

static char name[XATTR_NAME_MAX + 1], value[XATTR_SIZE_MAX];

// The rule reads the name too, but another thread may have changed it since.
static int read_name(struct thread *thread, int if_private) {
  int length = peek_string(thread, thread->arg[2], name, sizeof name);
  return length < 0 ? (length == -EFAULT ? length : -ERANGE) : starts_with(name, "user.cubby.") ? if_private : 0;
}

static long give_value(struct thread *thread, long size, uint64_t address, size_t room) {
  if (size < 0 || room == 0) return result_of(size);
  return (size_t)size > room ? -ERANGE : poke(thread, address, value, size) ?: size;
}

// DIR PATH NAME *VALUE SIZE FLAGS
long do_get_xattr(struct thread *thread) {
  const uint64_t *arg = thread->arg;
  int fd = read_name(thread, -ENODATA) ?: locate_existing(thread, arg[5]);
  long result = fd < 0 ? fd : RULE(thread, SYS_getxattr, FIRST, arg[2], arg[3], arg[4]);
  if (result != KERNEL) return result;
  return give_value(thread, getxattr(name_of(fd).text, name, value, arg[4] < sizeof value ? arg[4] : sizeof value), arg[3], arg[4]);
}

// DIR PATH *LIST SIZE FLAGS
long do_list_xattrs(struct thread *thread) {
  static const char CAPABILITIES[] = "security.capability";
  const uint64_t *arg = thread->arg;
  int fd = locate_existing(thread, arg[4]);
  long size = fd < 0 ? fd : RULE(thread, SYS_listxattr, FIRST, arg[2], arg[3]);
  if (size == KERNEL) return give_value(thread, listxattr(name_of(fd).text, value, sizeof value), arg[2], arg[3]);
  if (size < 0 || !S_ISREG(places->status.st_mode) || get_capabilities(fd, NULL, 0) <= 0) return size;
  if (arg[3] == 0) return size + sizeof CAPABILITIES;
  if (size + sizeof CAPABILITIES > arg[3]) return -ERANGE;
  return poke(thread, arg[2] + size, CAPABILITIES, sizeof CAPABILITIES) ?: size + (long)sizeof CAPABILITIES;
}

static int locate_subject(struct thread *thread, int flags) {
  int fd = read_name(thread, -ENOTSUP) ?: locate_for_change(thread, flags);
  bool lacks_right = strcmp(name, "security.capability") == 0 && !capable(&thread->identity, CAP_SETFCAP);
  return fd == ANSWERED || (fd >= 0 && lacks_right) ? -EPERM : fd;
}

// An access ACL sets the mode too.
static void follow_acl(int fd) {
  struct stat status;
  if (strcmp(name, "system.posix_acl_access") == 0 && real_status(fd, &status) == 0) change_mode(fd, status.st_mode);
}

// DIR PATH NAME *VALUE SIZE FLAGS
long do_set_xattr(struct thread *thread) {
  const uint64_t *arg = thread->arg;
  int fd = arg[4] > sizeof value ? -E2BIG : peek(thread, arg[3], value, arg[4]) ?: locate_subject(thread, arg[5]);
  long result = fd < 0 ? fd : RULE(thread, SYS_setxattr, FIRST, arg[2], arg[3], arg[4]);
  if (result == KERNEL) result = result_of(setxattr(name_of(fd).text, name, value, arg[4], thread->raw[4]));
  if (result == 0) follow_acl(fd);
  return result;
}

// DIR PATH NAME FLAGS
long do_remove_xattr(struct thread *thread) {
  int fd = locate_subject(thread, thread->arg[3]);
  long result = fd < 0 ? fd : RULE(thread, SYS_removexattr, FIRST, thread->arg[2]);
  return result == KERNEL ? result_of(removexattr(name_of(fd).text, name)) : result;
}

// Device nodes, which no user namespace may make. Each is an empty file with its kind and numbers in an attribute.
// src/store/stored-devices.ts reads and writes that as well.
#include "ids.h"
#include <stdio.h>
#include <sys/sysmacros.h>
#include <sys/xattr.h>

#define ATTRIBUTE "user.cubby.device"

// Until one is known of, root's opens go on unread.
atomic_bool may_have_devices;

int store_device(int parent, const char *name, mode_t mode, uint32_t number) {
  char text[32];
  struct statx status;
  SCOPED int fd = openat(parent, name, O_PATH | O_NOFOLLOW);
  int length = snprintf(text, sizeof text, "%c %u %u", S_ISBLK(mode) ? 'b' : 'c', major(number), minor(number));
  if (setxattr(name_of(fd).text, ATTRIBUTE, text, length, 0) < 0) {
    int error = errno == ENOTSUP ? EPERM : errno;
    return unlinkat(parent, name, 0), -error;
  }
  may_have_devices = true;
  if (statx(fd, "", AT_EMPTY_PATH, STATX_MNT_ID, &status) == 0) require_emulation(status.stx_mnt_id);
  return 0;
}

// Gives the file the kind and numbers of the device that it stands for, if it does.
bool read_stored_device(struct file *file) {
  struct statx *status = &file->status;
  char text[32] = "", kind;
  if (!S_ISREG(status->stx_mode) || status->stx_size != 0) return false;
  if (read_attribute(file, ATTRIBUTE, text, sizeof text - 1) <= 0) return false;
  if (sscanf(text, "%c %u %u", &kind, &status->stx_rdev_major, &status->stx_rdev_minor) != 3) return false;
  status->stx_mode = (status->stx_mode & ~S_IFMT) | (kind == 'b' ? S_IFBLK : S_IFCHR);
  return may_have_devices = true;
}

// The devices that every container has can be opened. For any other, Docker's device cgroup gives the same error.
long open_device(const struct call *call, const struct file *file, int flags) {
  static const char *const MEMORY_DEVICES[] = {
      [3] = "/dev/null", [5] = "/dev/zero", [7] = "/dev/full", [8] = "/dev/random", [9] = "/dev/urandom"};
  uint32_t minor = file->status.stx_rdev_minor;
  if (!S_ISCHR(file->status.stx_mode) || file->status.stx_rdev_major != 1) return -EPERM;
  if (minor >= COUNT(MEMORY_DEVICES) || !MEMORY_DEVICES[minor]) return -EPERM;
  SCOPED int fd = open(MEMORY_DEVICES[minor], flags & (O_ACCMODE | O_NONBLOCK | O_APPEND | O_DIRECTORY));
  return fd < 0 ? -errno : return_descriptor(call, fd, flags & O_CLOEXEC);
}

// Reading a file's extended attributes. Most files have none or only an owner, and are asked about again and again.
#include "ids.h"
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>
#include <time.h>

// A text of up to 16 bytes, or none. Threads share these with no lock: `check` is a hash of the
// file, the name and the value, so an entry that is half written matches nothing.
static struct entry {
  _Atomic uint64_t check, value[2];
} entries[1 << 16];

static ssize_t get_attribute(const struct file *file, const char *name, void *value, uint32_t size) {
  enum { GETXATTRAT = 464 };
  struct {
    uint64_t value;
    uint32_t size, flags;
  } request = {(uintptr_t)value, size, 0};
  char path[sizeof(struct fd_name) + PATH_MAX];
  ssize_t length =
      *file->name ? syscall(GETXATTRAT, file->fd, file->name, AT_SYMLINK_NOFOLLOW, name, &request, sizeof request)
                  : fgetxattr(file->fd, name, value, size);
  if (length >= 0 || errno == ENODATA || errno == ENOTSUP) return length;
  // The descriptor is O_PATH, or Linux is older than 6.13.
  if (!*file->name) return getxattr(name_of(file->fd).text, name, value, size);
  snprintf(path, sizeof path, "%d/%s", file->fd, file->name);
  return lgetxattr(path, name, value, size);
}

static uint64_t fingerprint(const struct statx *status, const char *name) {
  const uint64_t parts[] = {status->stx_ino,          status->stx_dev_major,     status->stx_dev_minor,
                            status->stx_ctime.tv_sec, status->stx_ctime.tv_nsec, (uintptr_t)name};
  uint64_t hash = 0;
  for (size_t i = 0; i < COUNT(parts); i++) hash = mix(hash, parts[i]);
  return hash;
}

// Setting an attribute changes the ctime on these file systems, unless the last change was a moment ago.
static bool is_stable(const struct file *file) {
  long type = file->filesystem;
  bool is_local =
      type == OVERLAYFS_SUPER_MAGIC || type == EXT4_SUPER_MAGIC || type == XFS_SUPER_MAGIC || type == BTRFS_SUPER_MAGIC;
  return is_local && file->status.stx_ctime.tv_sec < time(NULL) - 1;
}

// `name` is a constant.
ssize_t read_attribute(const struct file *file, const char *name, void *value, size_t size) {
  uint64_t print = fingerprint(&file->status, name);
  struct entry *entry = &entries[(print >> 32) % COUNT(entries)];
  uint64_t known[] = {entry->value[0], entry->value[1]};
  size_t known_length = strnlen((char *)known, sizeof known);
  if (entry->check == mix(mix(print, known[0]), known[1]) && known_length <= size)
    return known_length ? (memcpy(value, known, known_length), (ssize_t)known_length) : -1;
  bool may_keep = is_stable(file);
  ssize_t length = get_attribute(file, name, value, size);
  bool is_short_text = length > 0 && (size_t)length <= sizeof known && !memchr(value, 0, length);
  if (!may_keep || !(is_short_text || (length < 0 && errno == ENODATA))) return length;
  memset(known, 0, sizeof known);
  if (is_short_text) memcpy(known, value, length);
  entry->value[0] = known[0];
  entry->value[1] = known[1];
  entry->check = mix(mix(print, known[0]), known[1]);
  return length;
}

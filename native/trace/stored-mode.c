// With no capability, a mode binds a file's owner too, and file capabilities cannot be set. So a file in the store stays
// readable, and its true mode and its capabilities are in an attribute. src/image/tar/stored-mode.ts does the same.
#include "trace.h"
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>

#define ATTRIBUTE "user.cubby.withheld"

struct stored {
  int mode; // -1 if there is no attribute
  size_t size;
  uint8_t capabilities[sizeof(struct vfs_ns_cap_data)];
};

// A rule and a performer look at the same file several times in one call.
static uint64_t known_inode;
static struct stored known;

void forget_stored_mode(void) { known_inode = 0; }

// With a status, a file that is known to have no attribute is not asked.
static struct stored read_stored(int fd, const struct statx *status) {
  struct stored stored = {.mode = -1};
  char text[16 + 2 * sizeof stored.capabilities] = "", *next;
  struct file file = {fd, "", .filesystem = status ? filesystem_of(fd, status) : 0};
  if (status) file.status = *status;
  if (read_attribute(&file, ATTRIBUTE, text, sizeof text - 1) <= 0) return stored;
  stored.mode = strtoul(text, &next, 10) & 07777;
  while (*next == ' ') next++;
  for (; stored.size < sizeof stored.capabilities && next[0] && next[1]; next += 2)
    stored.capabilities[stored.size++] = strtoul((char[]){next[0], next[1], 0}, NULL, 16);
  return stored;
}

mode_t true_mode(int fd, const struct statx *real) {
  if (real->stx_ino != known_inode) known = read_stored(fd, real), known_inode = real->stx_ino;
  return known.mode < 0 ? real->stx_mode : (real->stx_mode & S_IFMT) | known.mode;
}

static mode_t owners_needs(mode_t mode) { return S_ISDIR(mode) ? S_IRWXU : S_ISREG(mode) ? S_IRUSR : 0; }

// The real mode of a file whose true one is stored.
mode_t open_mode(mode_t mode) { return mode | owners_needs(mode) | S_IWUSR; }

// The host's files get the mode that is asked for.
bool must_store_mode(mode_t mode) {
  bool is_in_store = examined_mount && !(examined_mount->flags & MOUNT_OF_HOST);
  return is_in_store && (mode & owners_needs(mode)) != owners_needs(mode);
}

static int set_real_mode(int fd, mode_t mode) { return syscall(SYS_fchmodat, AT_FDCWD, name_of(fd).text, mode); }

static int write_stored(int fd, mode_t mode, const struct stored *stored) {
  char text[16 + 2 * sizeof stored->capabilities];
  int length = sprintf(text, "%u%s", mode & 07777, stored->size ? " " : "");
  for (size_t i = 0; i < stored->size; i++) length += sprintf(text + length, "%02x", stored->capabilities[i]);
  forget_stored_mode();
  if (!must_store_mode(mode) && stored->size == 0)
    return stored->mode >= 0 && removexattr(name_of(fd).text, ATTRIBUTE) < 0 ? -1 : set_real_mode(fd, mode);
  if (set_real_mode(fd, open_mode(mode)) < 0) return -1;
  if (setxattr(name_of(fd).text, ATTRIBUTE, text, length, 0) == 0) return 0;
  return stored->size ? -1 : set_real_mode(fd, mode);
}

int change_mode(int fd, mode_t mode) {
  struct stat status;
  if (real_status(fd, &status) < 0) return -1;
  if (!owners_needs(status.st_mode)) return set_real_mode(fd, mode);
  struct stored stored = read_stored(fd, NULL);
  return write_stored(fd, (status.st_mode & S_IFMT) | (mode & 07777), &stored);
}

// Returns 0 if none are stored.
ssize_t get_capabilities(int fd, void *value, size_t size) {
  struct stored stored = read_stored(fd, NULL);
  if (size && size < stored.size) return errno = ERANGE, -1;
  if (size) memcpy(value, stored.capabilities, stored.size);
  return stored.size;
}

int set_capabilities(int fd, const void *value, size_t size) {
  struct stat status;
  struct stored stored = read_stored(fd, NULL);
  if (size > sizeof stored.capabilities) return errno = EINVAL, -1;
  if (real_status(fd, &status) < 0) return -1;
  if (size) memcpy(stored.capabilities, value, size);
  stored.size = size;
  return write_stored(fd, stored.mode < 0 ? status.st_mode : (status.st_mode & S_IFMT) | stored.mode, &stored);
}

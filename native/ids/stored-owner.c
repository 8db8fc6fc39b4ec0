// Where the owner of a file is kept: in an extended attribute, failing that in its access time, failing that in memory.
// src/store/stored-owner.ts reads and writes the first two as well, and explains them.
#include "ids.h"
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <time.h>

#define ATTRIBUTE "user.cubby.owner"
static const int64_t ATIME_SECONDS[] = {0xfffffffe, 0x7ffffffe};
enum { SLOTS = 1000000000, OWNER_TEXT = 24 };

static bool parse(char *text, ssize_t length, struct owner *owner) {
  if (length <= 0) return false;
  text[length] = 0;
  char *colon;
  uint32_t uid = strtoul(text, &colon, 10);
  if (*colon == ':') *owner = (struct owner){uid, strtoul(colon + 1, NULL, 10)};
  return *colon == ':';
}

static bool read_slot(uint32_t slot, struct owner *owner) {
  char text[OWNER_TEXT];
  return parse(text, readlinkat(OWNER_TABLE, name_of(slot).text, text, sizeof text - 1), owner);
}

static long find_slot(struct owner owner, const char *text) {
  for (uint32_t slot = ((uint64_t)owner.uid * 65537 + owner.gid) % SLOTS;; slot = (slot + 1) % SLOTS) {
    struct owner there;
    if (symlinkat(text, OWNER_TABLE, name_of(slot).text) == 0) return fsync(OWNER_TABLE), slot;
    if (!read_slot(slot, &there)) return -1;
    if (there.uid == owner.uid && there.gid == owner.gid) return slot;
  }
}

static int set_access_time(int fd, struct timespec time) {
  return utimensat(AT_FDCWD, name_of(fd).text, (struct timespec[]){time, {.tv_nsec = UTIME_OMIT}}, 0);
}

static bool store_in_atime(int fd, long slot) {
  for (size_t i = 0; i < COUNT(ATIME_SECONDS) && slot >= 0; i++) {
    struct stat status;
    if (set_access_time(fd, (struct timespec){ATIME_SECONDS[i], slot}) < 0 || fstat(fd, &status) < 0) break;
    if (status.st_atim.tv_sec == ATIME_SECONDS[i] && status.st_atim.tv_nsec == slot) return true;
  }
  set_access_time(fd, (struct timespec){.tv_nsec = UTIME_NOW});
  return false;
}

// For pipes, terminals and the like. A newer entry may take an older one's place.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool any_in_memory;
static struct entry {
  uint64_t device, inode;
  struct owner owner;
} in_memory[1 << 14];

static struct entry entry_for(const struct file *file, struct owner owner) {
  const struct statx *status = &file->status;
  return (struct entry){(uint64_t)status->stx_dev_major << 32 | status->stx_dev_minor, status->stx_ino, owner};
}

static struct entry *bucket_of(struct entry entry) {
  return &in_memory[(entry.inode + entry.device * 977) % COUNT(in_memory)];
}

void store_owner_in_memory(const struct file *file, struct owner owner) {
  struct entry entry = entry_for(file, owner);
  pthread_mutex_lock(&lock);
  *bucket_of(entry) = entry;
  any_in_memory = true;
  pthread_mutex_unlock(&lock);
}

static bool read_owner_in_memory(const struct file *file, struct owner *owner, bool remove) {
  if (!any_in_memory) return false;
  struct entry wanted = entry_for(file, *owner), *place = bucket_of(wanted);
  pthread_mutex_lock(&lock);
  bool found = place->device == wanted.device && place->inode == wanted.inode;
  if (found) *owner = place->owner;
  if (found && remove) place->device = 0;
  pthread_mutex_unlock(&lock);
  return found;
}

bool can_have_attributes(const struct file *file) {
  return file->is_stored_device || S_ISREG(file->status.stx_mode) || S_ISDIR(file->status.stx_mode);
}

// Sets the file's owner if one is stored, and hides an access time that stores one.
bool read_stored_owner(struct file *file) {
  struct statx_timestamp *time = &file->status.stx_atime;
  bool has_special_time = time->tv_sec == ATIME_SECONDS[0] || time->tv_sec == ATIME_SECONDS[1];
  file->owner_in_atime = has_special_time && read_slot(time->tv_nsec, &file->owner);
  if (file->owner_in_atime) *time = file->status.stx_mtime;
  char text[OWNER_TEXT];
  if (can_have_attributes(file) && parse(text, read_attribute(file, ATTRIBUTE, text, sizeof text - 1), &file->owner))
    return true;
  return file->owner_in_atime || read_owner_in_memory(file, &file->owner, false);
}

int store_owner(const struct file *file, struct owner owner) {
  char text[OWNER_TEXT];
  int length = snprintf(text, sizeof text, "%u:%u", owner.uid, owner.gid);
  if (can_have_attributes(file)) {
    if (setxattr(name_of(file->fd).text, ATTRIBUTE, text, length, 0) == 0) return 0;
    if (errno != ENOTSUP && errno != EPERM) return -errno;
  }
  if (!store_in_atime(file->fd, find_slot(owner, text))) store_owner_in_memory(file, owner);
  return 0;
}

void clear_stored_owner(const struct file *file) {
  if (can_have_attributes(file)) removexattr(name_of(file->fd).text, ATTRIBUTE);
  if (file->owner_in_atime) set_access_time(file->fd, (struct timespec){.tv_nsec = UTIME_NOW});
  read_owner_in_memory(file, &(struct owner){0}, true);
}

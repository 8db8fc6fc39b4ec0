// The stat family. The kernel answers by itself wherever the real owner is the right one.
#include "ids.h"
#include <sys/sysmacros.h>

// struct stat64 of i386, which has no padding.
struct __attribute__((packed)) compat_stat {
  uint64_t device;
  uint32_t unused, short_inode, mode, links, uid, gid;
  uint64_t special_device;
  uint32_t unused_too;
  int64_t size;
  uint32_t block_size;
  uint64_t blocks;
  uint32_t times[6];
  uint64_t inode;
};

static bool differs_from_kernel(const struct call *call, const struct file *file) {
  bool is_nested = call->self.inside.uid != 0 || call->self.inside.gid != 0;
  bool is_real = file->owner.uid == file->status.stx_uid && file->owner.gid == file->status.stx_gid;
  return is_nested || file->owner_in_atime || file->is_stored_device || !is_real || call->self.maps_one_id;
}

static struct owner shown_owner(const struct identity *self, struct owner owner) {
  if (!self->maps_one_id) return owner;
  return (struct owner){owner.uid == self->inside.uid ? owner.uid : NOBODY,
                        owner.gid == self->inside.gid ? owner.gid : NOBODY};
}

// `path` may come to hold the name in `file`.
static int find_differing(const struct call *call, char path[PATH_MAX], struct file *file) {
  int dir = call->arg[0], flags = call->arg[3];
  if (flags & ~(ITSELF | AT_STATX_SYNC_TYPE)) return KERNEL;
  // This is how C libraries make fstat. No path starts from what is not a directory, so the empty one need not be read.
  int fd = flags & AT_EMPTY_PATH && dir >= 0 ? find_path(call, dir, "", flags, 0, file) : KERNEL;
  if (fd < 0 || S_ISDIR(file->status.stx_mode) || differs_from_kernel(call, file)) {
    int length = read_path(call, call->arg[1], flags, path);
    if (fd < 0 || length != 0) {
      if (fd >= 0) close(fd);
      fd = length < 0 ? KERNEL : find_path(call, dir, path, flags, CHECK_SEARCH | BY_NAME, file);
    }
  }
  if (fd < 0 || differs_from_kernel(call, file)) return fd;
  close(fd);
  return KERNEL;
}

static struct compat_stat to_compat_stat(const struct stat *wide) {
  return (struct compat_stat){
      .device = wide->st_dev,
      .short_inode = wide->st_ino,
      .mode = wide->st_mode,
      .links = wide->st_nlink,
      .uid = wide->st_uid,
      .gid = wide->st_gid,
      .special_device = wide->st_rdev,
      .size = wide->st_size,
      .block_size = wide->st_blksize,
      .blocks = wide->st_blocks,
      .times = {wide->st_atim.tv_sec, wide->st_atim.tv_nsec, wide->st_mtim.tv_sec, wide->st_mtim.tv_nsec,
                wide->st_ctim.tv_sec, wide->st_ctim.tv_nsec},
      .inode = wide->st_ino,
  };
}

static struct timespec to_timespec(struct statx_timestamp time) { return (struct timespec){time.tv_sec, time.tv_nsec}; }

static struct stat to_stat(const struct statx *status, struct owner owner) {
  return (struct stat){
      .st_dev = makedev(status->stx_dev_major, status->stx_dev_minor),
      .st_ino = status->stx_ino,
      .st_mode = status->stx_mode,
      .st_nlink = status->stx_nlink,
      .st_uid = owner.uid,
      .st_gid = owner.gid,
      .st_rdev = makedev(status->stx_rdev_major, status->stx_rdev_minor),
      .st_size = status->stx_size,
      .st_blksize = status->stx_blksize,
      .st_blocks = status->stx_blocks,
      .st_atim = to_timespec(status->stx_atime),
      .st_mtim = to_timespec(status->stx_mtime),
      .st_ctim = to_timespec(status->stx_ctime),
  };
}

// DIR PATH *STATUS FLAGS
long on_stat(struct call *call) {
  struct file file;
  char path[PATH_MAX];
  SCOPED int fd = find_differing(call, path, &file);
  if (fd < 0) return fd;
  struct stat status = to_stat(&file.status, shown_owner(&call->self, file.owner));
  if (!call->compat) return write_memory(call, call->arg[2], &status, sizeof status);
  struct compat_stat compat = to_compat_stat(&status);
  return write_memory(call, call->arg[2], &compat, sizeof compat);
}

// DIR PATH *STATUS FLAGS MASK
long on_statx(struct call *call) {
  struct file file;
  char path[PATH_MAX];
  SCOPED int fd = find_differing(call, path, &file);
  if (fd < 0) return fd;
  struct statx status = file.status;
  unsigned sync = call->arg[3] & AT_STATX_SYNC_TYPE, mask = call->arg[4];
  if ((sync || mask & ~FILE_STATUS) && statx(fd, file.name, ITSELF | sync, mask, &status) < 0) return -errno;
  struct owner owner = shown_owner(&call->self, file.owner);
  status.stx_uid = owner.uid;
  status.stx_gid = owner.gid;
  if (file.is_stored_device) {
    status.stx_mode = file.status.stx_mode;
    status.stx_rdev_major = file.status.stx_rdev_major;
    status.stx_rdev_minor = file.status.stx_rdev_minor;
  }
  if (file.owner_in_atime) status.stx_atime = file.status.stx_atime;
  return write_memory(call, call->arg[2], &status, sizeof status);
}

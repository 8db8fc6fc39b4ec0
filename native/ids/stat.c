// The stat family. The kernel answers by itself wherever the real owner is the right one.
#include "ids.h"

// struct stat64 of i386, which has no padding.
struct __attribute__((packed)) narrow_stat {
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

// `path` may come to hold the name in `file`.
static int find_disguised(const struct call *call, char path[PATH_MAX], struct file *file) {
  int flags = call->arg[3], known = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_EMPTY_PATH | AT_STATX_SYNC_TYPE;
  if (flags & ~known || read_path(call, call->arg[1], flags, path) < 0) return KERNEL;
  int fd = find_path(call, call->arg[0], path, flags, BY_NAME, file);
  if (fd < 0) return fd;
  bool is_nested = call->self.inside.uid != 0 || call->self.inside.gid != 0;
  if (is_nested || file->stamped || file->owner.uid != file->status.stx_uid || file->owner.gid != file->status.stx_gid)
    return fd;
  close(fd);
  return KERNEL;
}

static struct narrow_stat narrowed(const struct stat *wide) {
  return (struct narrow_stat){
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

// DIR PATH *STATUS FLAGS
long on_stat(struct call *call) {
  struct file file;
  struct stat status;
  char path[PATH_MAX];
  SCOPED int fd = find_disguised(call, path, &file);
  if (fd < 0 || fstatat(fd, file.name, &status, ITSELF) < 0) return fd < 0 ? fd : KERNEL;
  status.st_uid = file.owner.uid;
  status.st_gid = file.owner.gid;
  if (file.stamped) status.st_atim = status.st_mtim;
  if (!call->narrow) return write_memory(call, call->arg[2], &status, sizeof status);
  struct narrow_stat narrow = narrowed(&status);
  return write_memory(call, call->arg[2], &narrow, sizeof narrow);
}

// DIR PATH *STATUS FLAGS MASK
long on_statx(struct call *call) {
  struct file file;
  struct statx status;
  char path[PATH_MAX];
  SCOPED int fd = find_disguised(call, path, &file);
  if (fd < 0) return fd;
  if (statx(fd, file.name, ITSELF | (call->arg[3] & AT_STATX_SYNC_TYPE), call->arg[4], &status) < 0) return -errno;
  status.stx_uid = file.owner.uid;
  status.stx_gid = file.owner.gid;
  if (file.stamped) status.stx_atime = file.status.stx_atime;
  return write_memory(call, call->arg[2], &status, sizeof status);
}

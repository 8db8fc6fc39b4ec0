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

static int find_disguised(const struct call *call, struct file *file) {
  int flags = call->arg[3], known = AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT | AT_EMPTY_PATH | AT_STATX_SYNC_TYPE;
  int fd = flags & ~known ? KERNEL : find_file(call, call->arg[0], call->arg[1], flags, 0, file);
  if (fd < 0) return fd;
  bool is_nested = call->self.inside.uid != 0 || call->self.inside.gid != 0;
  if (is_nested || file->stamped || file->owner.uid != file->status.stx_uid || file->owner.gid != file->status.stx_gid)
    return fd;
  close(fd);
  return KERNEL;
}

static struct narrow_stat narrowed(const struct stat *s) {
  return (struct narrow_stat){
      s->st_dev, 0, s->st_ino, s->st_mode, s->st_nlink, s->st_uid, s->st_gid, s->st_rdev, 0, s->st_size, s->st_blksize,
      s->st_blocks,
      {s->st_atim.tv_sec, s->st_atim.tv_nsec, s->st_mtim.tv_sec, s->st_mtim.tv_nsec, s->st_ctim.tv_sec, s->st_ctim.tv_nsec},
      s->st_ino};
}

// DIR PATH *STATUS FLAGS
long on_stat(struct call *call) {
  struct file file;
  struct stat status;
  SCOPED int fd = find_disguised(call, &file);
  if (fd < 0 || fstat(fd, &status) < 0) return fd < 0 ? fd : KERNEL;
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
  SCOPED int fd = find_disguised(call, &file);
  if (fd < 0) return fd;
  if (statx(fd, "", AT_EMPTY_PATH | (call->arg[3] & AT_STATX_SYNC_TYPE), call->arg[4], &status) < 0) return -errno;
  status.stx_uid = file.owner.uid;
  status.stx_gid = file.owner.gid;
  if (file.stamped) status.stx_atime = file.status.stx_atime;
  return write_memory(call, call->arg[2], &status, sizeof status);
}

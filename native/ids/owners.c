// Who owns a file. An id that the user namespace maps is the real owner; any other is stored with a file of root's.
#include "ids.h"
#include <linux/magic.h>
#include <sys/statfs.h>

enum { TTY_GROUP = 5, MQUEUE_MAGIC = 0x19800202 };

static uint64_t host_mounts[1024];
static atomic_size_t host_mount_count;

void add_host_mount(int fd) {
  struct statx status;
  if (host_mount_count == COUNT(host_mounts) || statx(fd, "", AT_EMPTY_PATH, STATX_MNT_ID, &status) < 0) return;
  host_mounts[host_mount_count] = status.stx_mnt_id;
  host_mount_count++;
}

static bool is_on_host(const struct file *file) {
  for (size_t i = 0; i < host_mount_count; i++)
    if (host_mounts[i] == file->status.stx_mnt_id) return true;
  return false;
}

// Remembered, since over NFS each statfs is a round trip. With no descriptor, 0 unless it is known.
long filesystem_of(int fd, const struct statx *status) {
  static _Thread_local struct {
    uint64_t mount;
    uint32_t device;
    long type;
  } known[16];
  __auto_type entry = &known[status->stx_mnt_id % COUNT(known)];
  if (!entry->type || entry->mount != status->stx_mnt_id || entry->device != status->stx_dev_minor) {
    struct statfs about;
    if (fd < 0) return 0;
    entry->mount = status->stx_mnt_id;
    entry->device = status->stx_dev_minor;
    entry->type = fstatfs(fd, &about) == 0 ? about.f_type : 0;
  }
  return entry->type;
}

bool is_in_proc(int fd) {
  struct statx status;
  return statx(fd, "", AT_EMPTY_PATH, 0, &status) == 0 && filesystem_of(fd, &status) == PROC_SUPER_MAGIC;
}

// Nobody saw these being made, so they seem to belong to whoever asks.
static bool is_anonymous(const struct file *file) {
  long type = file->filesystem;
  return type == PIPEFS_MAGIC || type == SOCKFS_MAGIC || type == ANON_INODE_FS_MAGIC ||
         (type == MQUEUE_MAGIC && S_ISREG(file->status.stx_mode)) ||
         (type == DEVPTS_SUPER_MAGIC && file->status.stx_rdev_major > 127) ||
         (type == TMPFS_MAGIC && file->status.stx_nlink == 0);
}

static bool is_proc_or_sysfs(const struct file *file) {
  return file->filesystem == PROC_SUPER_MAGIC || file->filesystem == SYSFS_MAGIC;
}

// Fills `file`, and returns the descriptor or -1. A name gives -1 too where the file has to be opened.
int stat_name(const struct call *call, int fd, const char *name, struct file *file) {
  const struct identity *self = &call->self;
  struct identity process;
  if (statx(fd, name, ITSELF, STATX_BASIC_STATS, &file->status) < 0) return -1;
  file->fd = fd;
  file->name = name;
  file->filesystem = filesystem_of(*name ? -1 : fd, &file->status);
  if (*name && (!file->filesystem || file->filesystem == PROC_SUPER_MAGIC)) return -1;
  file->owner = (struct owner){file->status.stx_uid, file->status.stx_gid};
  file->owner_in_atime = false;
  bool is_roots = file->owner.uid == 0;
  file->has_stored_owner = is_roots && !is_proc_or_sysfs(file) && read_stored_owner(file);
  // The kernel alone judges the files of the host's users, the caller's included.
  bool of_host = !file->has_stored_owner && is_on_host(file);
  file->is_checked = file->status.stx_uid != NOBODY && !of_host && !is_proc_or_sysfs(file) && !is_anonymous(file);
  file->owner = translate(self, file->owner);
  if (!is_roots || file->has_stored_owner) return fd;
  if (is_anonymous(file))
    file->owner = (struct owner){self->uid.files, file->filesystem == DEVPTS_SUPER_MAGIC ? TTY_GROUP : self->gid.files};
  else if (file->filesystem == PROC_SUPER_MAGIC && identity_at(fd, "timerslack_ns", &process))
    file->owner = effective_ids(&process);
  return fd;
}

int stat_file(const struct call *call, int fd, struct file *file) { return stat_name(call, fd, "", file); }

// The real chown also copies a file up, clears its setuid bits, and fails where nothing may be changed.
int change_owner(const struct call *call, const struct file *file, struct owner owner) {
  owner = translate(&call->self, owner);
  if (is_anonymous(file) || is_proc_or_sysfs(file)) return store_owner_in_memory(file, owner), 0;
  uint32_t group = file->status.stx_gid == NOBODY ? UNCHANGED : 0; // a group of the host is not given up
  uint32_t gid = owner.gid == file->status.stx_gid ? UNCHANGED : owner.gid;
  if (fchownat(file->fd, "", owner.uid, gid, AT_EMPTY_PATH) == 0) {
    if (file->has_stored_owner) clear_stored_owner(file);
    return 0;
  }
  if (errno != EINVAL || fchownat(file->fd, "", 0, group, AT_EMPTY_PATH) < 0) return -errno;
  return store_owner(file, owner);
}

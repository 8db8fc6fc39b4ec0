// Who owns a file. An id that the user namespace maps is the real owner; any other is stored with a file of root's.
#include "ids.h"
#include <linux/magic.h>
#include <sys/statfs.h>

enum { TTY_GROUP = 5, MQUEUE_MAGIC = 0x19800202 };

static bool is_same_owner(struct owner one, struct owner other) { return one.uid == other.uid && one.gid == other.gid; }

// Whom the identity sees as the owner of the caller's files on a mount of the host, before translation.
static struct owner owner_of_callers_files(const struct identity *identity) {
  struct owner user = identity->outside.uid ? identity->outside : (struct owner){identity->uid.files, identity->gid.files};
  if (user.uid == callers_ids.ids.uid) return callers_ids.ids;
  return !callers_ids.everyone ? (struct owner){0, 0} : user.uid == 0 ? callers_ids.ids : user;
}

// Whether what the identity makes in the directory is simply the caller's, with no owner to store.
bool creates_as_caller(const struct identity *identity, const struct file *directory) {
  uint32_t uid = translate(identity, (struct owner){identity->uid.files, 0}).uid;
  return uid != 0 && is_on_host(directory) && owner_of_callers_files(identity).uid == uid;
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
  if (statx(fd, name, ITSELF, FILE_STATUS, &file->status) < 0) return -1;
  file->fd = fd;
  file->name = name;
  file->filesystem = filesystem_of(*name ? -1 : fd, &file->status);
  if (*name && (!file->filesystem || file->filesystem == PROC_SUPER_MAGIC)) return -1;
  file->owner = (struct owner){file->status.stx_uid, file->status.stx_gid};
  file->owner_in_atime = false;
  file->is_stored_device = !is_proc_or_sysfs(file) && read_stored_device(file);
  bool is_roots = file->owner.uid == 0;
  file->has_stored_owner = is_roots && !is_proc_or_sysfs(file) && read_stored_owner(file);
  bool was_given_to_caller = callers_ids.everyone && file->owner.uid == callers_ids.ids.uid;
  // The kernel alone judges the files of the host's users, the caller's included.
  bool of_host = is_roots && (!file->has_stored_owner || was_given_to_caller) && is_on_host(file);
  file->is_checked = file->status.stx_uid != NOBODY && !of_host && !is_proc_or_sysfs(file) && !is_anonymous(file);
  if (of_host) {
    struct owner seen = owner_of_callers_files(self);
    file->owner = (struct owner){seen.uid, file->owner.gid ?: seen.gid};
  }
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
  bool on_host = is_on_host(file), names_caller = owner.uid == callers_ids.ids.uid;
  bool stays_callers = on_host && (callers_ids.everyone || names_caller || (!owner.uid && owner.gid == callers_ids.ids.gid));
  bool is_real = !stays_callers && fchownat(file->fd, "", owner.uid, gid, AT_EMPTY_PATH) == 0;
  if (!is_real && !stays_callers && errno != EINVAL) return -errno;
  if (!is_real && fchownat(file->fd, "", 0, group, AT_EMPTY_PATH) < 0) return -errno;
  bool is_default = on_host && (is_same_owner(owner, owner_of_callers_files(&call->self)) || (!owner.uid && !owner.gid));
  if (is_real || is_default) {
    if (file->has_stored_owner) clear_stored_owner(file);
    return 0;
  }
  if (last_mapped_id(false) >= NOBODY) require_emulation(file->status.stx_mnt_id);
  return store_owner(file, owner);
}

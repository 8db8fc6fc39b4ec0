// New names. The kernel makes what it gives the right owner. The rest is made here, and has its owner before the
// caller goes on.
#include "ids.h"

// Finds who will own a new name, and takes the caller's umask. Returns 0 if the name is to be made here.
int prepare_creation(const struct call *call, int parent, const char *name, bool is_device, struct owner *owner) {
  const struct identity *self = &call->self;
  struct file directory;
  struct stat existing;
  struct owner own = translate(self, (struct owner){self->uid.files, self->gid.files});
  bool is_root = own.uid == 0 && own.gid == 0 && capable(self, CAP_DAC_OVERRIDE);
  bool must_make = is_device || hands_down_acl(parent);
  if (is_root && !must_make && fstat(parent, &existing) == 0 && !(existing.st_mode & S_ISGID)) return KERNEL;
  if (stat_file(call, parent, &directory) < 0) return KERNEL;
  if (!permits(self, &directory, X_OK)) return -EACCES;
  if (!permits(self, &directory, W_OK)) {
    bool exists = name && fstatat(parent, name, &existing, AT_SYMLINK_NOFOLLOW) == 0;
    return exists ? -EEXIST : refuse_change(&directory, -EACCES);
  }
  bool inherits = directory.status.stx_mode & S_ISGID;
  *owner = (struct owner){self->uid.files, inherits ? directory.owner.gid : self->gid.files};
  struct owner kept = translate(self, *owner);
  bool is_real = kept.uid == 0 && kept.gid == (inherits ? directory.status.stx_gid : 0);
  if (!must_make && (is_real || creates_as_caller(self, &directory))) return KERNEL;
  umask(status_field(call->proc, "\nUmask:", 8));
  return 0;
}

int set_new_owner(const struct call *call, int parent, int fd, struct owner owner) {
  struct file file;
  if (stat_file(call, fd, &file) < 0) return -errno;
  if (file.status.stx_uid != 0) return 0; // a file system that picks owners by itself
  inherit_acl(parent, &file);
  int result = change_owner(call, &file, owner);
  mode_t mode = file.status.stx_mode;
  if (result == 0 && S_ISREG(mode) && mode & (S_ISUID | S_ISGID)) chmod(name_of(fd).text, mode);
  return result == -EPERM ? 0 : result;
}

// A name that cannot get its owner, as on a full disk, is removed again.
int set_new_owner_at(const struct call *call, int parent, const char *name, struct owner owner) {
  SCOPED int fd = openat(parent, name, O_PATH | O_NOFOLLOW);
  int result = fd < 0 ? 0 : set_new_owner(call, parent, fd, owner);
  if (result < 0 && unlinkat(parent, name, 0) < 0) unlinkat(parent, name, AT_REMOVEDIR);
  return result;
}

static long create(const struct call *call, mode_t mode, const char *target) {
  char path[PATH_MAX], *name;
  struct owner owner;
  int length = read_string(call, call->arg[1], path, sizeof path);
  if (length <= 0 || (path[length - 1] == '/' && !S_ISDIR(mode))) return KERNEL;
  SCOPED int start = open_start(call, call->arg[0], path, 0);
  SCOPED int parent = start < 0 ? start : resolve_parent(call, start, path, CHECK_SEARCH, &name);
  bool is_device = S_ISCHR(mode) || S_ISBLK(mode);
  int result = parent < 0 ? parent : prepare_creation(call, parent, name, is_device, &owner);
  if (result < 0) return result;
  if (is_device && !capable(&call->self, CAP_MKNOD))
    return faccessat(parent, name, F_OK, AT_SYMLINK_NOFOLLOW) == 0 ? -EEXIST : -EPERM;
  if (target) result = symlinkat(target, parent, name);
  else if (S_ISDIR(mode)) result = mkdirat(parent, name, mode & 07777);
  else result = mknodat(parent, name, is_device ? mode & 07777 : mode, 0);
  if (result < 0) return -errno;
  return (is_device ? store_device(parent, name, mode, call->arg[3]) : 0) ?: set_new_owner_at(call, parent, name, owner);
}

// DIR PATH MODE
long on_mkdir(struct call *call) { return create(call, S_IFDIR | (call->arg[2] & 07777), NULL); }

// DIR PATH MODE DEVICE. Anyone may make the character device 0:0, which is overlayfs's whiteout.
long on_mknod(struct call *call) {
  mode_t mode = (uint16_t)call->arg[2];
  bool is_device = S_ISBLK(mode) || (S_ISCHR(mode) && (uint32_t)call->arg[3]);
  bool is_file = !(mode & S_IFMT) || S_ISREG(mode) || S_ISFIFO(mode) || S_ISSOCK(mode);
  return is_device || is_file ? create(call, mode, NULL) : KERNEL;
}

// DIR PATH TARGET
long on_symlink(struct call *call) {
  char target[PATH_MAX];
  return read_string(call, call->arg[2], target, sizeof target) < 0 ? KERNEL : create(call, S_IFLNK, target);
}

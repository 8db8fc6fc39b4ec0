// The rules of native/ids/ are written for root in a user namespace with one id. The linker sends their calls on files
// here, and the tracer's own too, to behave as they would there: the caller's files are root's, everybody else's are
// nobody's, and no mode keeps root from its own files.
#include "as-root.h"
#include <stdarg.h>
#include <sys/statvfs.h>
#include <sys/sysmacros.h>

enum { BEYOND_MOUNTS = 1 << 20 };

int real_status(int fd, struct stat *status) { return syscall(SYS_fstat, fd, status); }

// Adds bits to the mode of one of the caller's files. Returns the mode to restore, or -1.
int widen_mode(int fd, mode_t bits) {
  struct stat status;
  int error = errno;
  bool is_needed = real_status(fd, &status) == 0 && status.st_uid == real_ids.uid && (status.st_mode & bits) != bits;
  bool is_done = is_needed && syscall(SYS_fchmodat, AT_FDCWD, name_of(fd).text, status.st_mode | bits) == 0;
  errno = error;
  return is_done ? (int)status.st_mode : -1;
}

void restore_mode(int fd, int mode) {
  int error = errno;
  if (mode >= 0) syscall(SYS_fchmodat, AT_FDCWD, name_of(fd).text, mode);
  errno = error;
}

static uint32_t seen_id(uint32_t id, uint32_t own) { return id == own ? 0 : NOBODY; }

static mode_t seen_mode(int dir, const char *name, const struct statx *real) {
  mode_t mode = real->stx_mode;
  bool may_be_stored = examined_mount && examined_mount->kind == PLAIN && (S_ISREG(mode) || S_ISDIR(mode));
  return may_be_stored && !*name ? true_mode(dir, real) : mode;
}

static uint64_t seen_mount(uint64_t real) { return examined_mount ? (uint64_t)(examined_mount - mounts) + 1 : real + BEYOND_MOUNTS; }

static void correct_status(int dir, const char *name, struct stat *status) {
  struct statx real = {.stx_mode = status->st_mode, .stx_ino = status->st_ino, .stx_mnt_id = seen_mount(0),
                       .stx_dev_major = major(status->st_dev), .stx_dev_minor = minor(status->st_dev),
                       .stx_ctime = {status->st_ctim.tv_sec, status->st_ctim.tv_nsec, 0}};
  status->st_uid = seen_id(status->st_uid, real_ids.uid);
  status->st_gid = seen_id(status->st_gid, real_ids.gid);
  status->st_mode = seen_mode(dir, name, &real);
}

void show_status(int fd, struct stat *status) { correct_status(fd, "", status); }

WRAP(int, statx)(int dir, const char *name, int flags, unsigned mask, struct statx *status) {
  if (BY_FORCE(dir, S_IXUSR, __real_statx(dir, name, flags, mask, status)) < 0) return -1;
  status->stx_uid = seen_id(status->stx_uid, real_ids.uid);
  status->stx_gid = seen_id(status->stx_gid, real_ids.gid);
  status->stx_mnt_id = seen_mount(status->stx_mnt_id);
  status->stx_mode = seen_mode(dir, name, status);
  return 0;
}

WRAP(int, fstatat)(int dir, const char *name, struct stat *status, int flags) {
  if (BY_FORCE(dir, S_IXUSR, __real_fstatat(dir, name, status, flags)) < 0) return -1;
  return correct_status(dir, name, status), 0;
}

WRAP(int, fstatvfs)(int fd, struct statvfs *status) {
  if (__real_fstatvfs(fd, status) < 0) return -1;
  if (examined_mount) status->f_flag |= examined_mount->flags & (ST_RDONLY | ST_NOSUID | ST_NOEXEC);
  return 0;
}

WRAP(int, fchownat)(int dir, const char *name, uid_t uid, gid_t gid, int flags) {
  if ((uid && uid != UNCHANGED) || (gid && gid != UNCHANGED)) return errno = EINVAL, -1;
  struct stat status;
  if (__real_fchownat(dir, name, uid ?: real_ids.uid, gid ?: real_ids.gid, flags) < 0) return -1;
  // The kernel has taken a program's privileges away, but not those that are stored.
  if (real_status(dir, &status) < 0 || !S_ISREG(status.st_mode)) return 0;
  mode_t real = status.st_mode;
  correct_status(dir, name, &status);
  if (get_capabilities(dir, NULL, 0) > 0) set_capabilities(dir, NULL, 0);
  if ((status.st_mode ^ real) & (S_ISUID | S_ISGID)) change_mode(dir, status.st_mode & (real | 0777));
  return 0;
}

WRAP(int, chmod)(const char *path, mode_t mode) { return change_mode(named_by(path), mode); }

// A new file whose mode would keep its owner out gets that mode as change_mode gives it.
static int settle_mode(int dir, const char *name, mode_t mode) {
  struct stat status;
  if (!must_store_mode(mode)) return 0;
  SCOPED int fd = *name ? openat(dir, name, O_PATH | O_NOFOLLOW) : dup(dir);
  if (real_status(fd, &status) == 0) change_mode(fd, status.st_mode);
  return 0;
}

WRAP(int, openat)(int dir, const char *name, int flags, ...) {
  bool creates = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
  va_list rest;
  va_start(rest, flags);
  mode_t mode = creates ? va_arg(rest, mode_t) : 0;
  va_end(rest);
  if (dir == AT_FDCWD) return BY_FORCE(named_by(name), S_IRUSR, __real_openat(dir, name, flags, mode));
  int fd = BY_FORCE(dir, creates ? S_IWUSR | S_IXUSR : S_IXUSR, __real_openat(dir, name, flags, mode));
  if (fd >= 0 && creates) settle_mode(fd, "", S_IFREG | mode);
  return fd;
}

WRAP(int, mkdirat)(int dir, const char *name, mode_t mode) {
  return BY_FORCE(dir, S_IRWXU, __real_mkdirat(dir, name, mode)) ?: settle_mode(dir, name, S_IFDIR | mode);
}

WRAP(int, mknodat)(int dir, const char *name, mode_t mode, dev_t device) {
  return BY_FORCE(dir, S_IRWXU, __real_mknodat(dir, name, mode, device)) ?: settle_mode(dir, name, mode);
}

WRAP(int, symlinkat)(const char *target, int dir, const char *name) {
  return BY_FORCE(dir, S_IRWXU, __real_symlinkat(target, dir, name));
}

WRAP(int, linkat)(int from, const char *path, int dir, const char *name, int flags) {
  return BY_FORCE(dir, S_IRWXU, __real_linkat(from, path, dir, name, flags));
}

WRAP(int, unlinkat)(int dir, const char *name, int flags) {
  return BY_FORCE(dir, S_IRWXU, __real_unlinkat(dir, name, flags));
}

WRAP(int, truncate)(const char *path, off_t size) {
  return BY_FORCE(named_by(path), S_IWUSR, __real_truncate(path, size));
}

// Steps that set up the new root. Targets are resolved by the kernel inside that root, and used by descriptor.
#include "helper.h"
#include <errno.h>
#include <fcntl.h>
#include <linux/mount.h>
#include <linux/openat2.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MOUNT_SETATTR = 442, RECURSIVE = 0x8000, DETACH = 2 };

// Without a "root" step it is the working directory, which entering a mount namespace sets to that one's root.
static int root = AT_FDCWD;

static int open_in_root(const char *path, int flags) {
  struct open_how how = {.flags = O_PATH | O_CLOEXEC | flags, .resolve = RESOLVE_IN_ROOT | RESOLVE_NO_MAGICLINKS};
  int fd;
  do fd = syscall(SYS_openat2, root, path, &how, sizeof how);
  while (fd < 0 && errno == EAGAIN); // a rename or mount elsewhere raced with ".."
  return fd;
}

// Opens a mount point, making it and its parents where they are missing.
static int open_or_make(char *path, bool directory, int flags) {
  int fd = open_in_root(path, flags);
  char *slash = strrchr(path, '/');
  if (fd >= 0 || errno != ENOENT || !slash) return fd;
  *slash = 0;
  int parent = slash == path ? open_in_root("/", 0) : open_or_make(path, true, 0);
  *slash = '/';
  if (parent < 0) return -1;
  int made = directory ? mkdirat(parent, slash + 1, 0755) : mknodat(parent, slash + 1, S_IFREG | 0644, 0);
  if (made < 0 && errno != EEXIST) return -1;
  close(parent);
  return open_in_root(path, flags);
}

static int mount_at(int target, const char *type, unsigned long flags, const char *data) {
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", target);
  return syscall(SYS_mount, type, path, type, flags, data);
}

int clone_tree(int source) {
  return syscall(SYS_open_tree, source, "", AT_EMPTY_PATH | RECURSIVE | OPEN_TREE_CLONE | O_CLOEXEC);
}

int attach_tree(int tree, int target) {
  if (tree < 0 || target < 0) return -1;
  return syscall(SYS_move_mount, tree, "", target, "", MOVE_MOUNT_F_EMPTY_PATH | MOVE_MOUNT_T_EMPTY_PATH);
}

// Adds MOUNT_ATTR_RDONLY, _NOSUID, _NODEV or _NOEXEC, whose bits equal those of MS_* and ST_*.
static int restrict_mount(int target, uint64_t attributes, bool recursive) {
  uint64_t change[4] = {attributes};
  if (syscall(MOUNT_SETATTR, target, "", AT_EMPTY_PATH | (recursive ? RECURSIVE : 0), change, sizeof change) == 0)
    return 0;
  // Before Linux 5.12 there is only remount, which must repeat the flags that the host has locked.
  struct statfs status;
  if (errno != ENOSYS || fstatfs(target, &status) < 0) return -1;
  unsigned long kept = status.f_flags & (MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC);
  return mount_at(target, NULL, MS_REMOUNT | MS_BIND | kept | attributes, NULL);
}

// propagation FD FLAGS, where -1 is the current root
int op_propagation(const struct step *step) {
  int tree = number_at(step, 0);
  if (tree < 0) return syscall(SYS_mount, NULL, "/", NULL, number_at(step, 1), NULL);
  return mount_at(tree, NULL, number_at(step, 1), NULL);
}

// root FD: stacks a detached tree on "/". Absolute paths still lead to the old root until the pivot.
int op_root(const struct step *step) {
  root = number_at(step, 0);
  return attach_tree(root, open("/", O_PATH | O_CLOEXEC));
}

// mount TYPE TARGET FLAGS DATA. A propagation among the flags takes a call of its own.
int op_mount(const struct step *step) {
  unsigned long flags = number_at(step, 2), propagation = flags & (MS_PRIVATE | MS_SHARED | MS_SLAVE | MS_UNBINDABLE);
  int target = open_or_make(step->text[1], true, 0);
  if (target < 0 || mount_at(target, step->text[0], flags & ~propagation, step->text[3]) < 0) return -1;
  if (!propagation) return close(target);
  close(target);
  target = open_in_root(step->text[1], 0);
  return target < 0 || mount_at(target, NULL, propagation, NULL) < 0 ? -1 : close(target);
}

// attach FD TARGET FOLLOW: mounts a detached tree. Unless FOLLOW is 1, a symlink at TARGET is itself covered.
int op_attach(const struct step *step) {
  int tree = number_at(step, 0);
  struct stat status;
  if (fstat(tree, &status) < 0) return -1;
  bool directory = S_ISDIR(status.st_mode);
  int target = open_or_make(step->text[1], directory, number_at(step, 2) ? 0 : O_NOFOLLOW);
  if (target < 0 || fstat(target, &status) < 0) return -1;
  if (S_ISDIR(status.st_mode) != directory) return errno = directory ? ENOTDIR : EISDIR, -1;
  return attach_tree(tree, target) < 0 ? -1 : close(target);
}

// restrict FD ATTRIBUTES RECURSIVE
int op_restrict(const struct step *step) {
  return restrict_mount(number_at(step, 0), number_at(step, 1), number_at(step, 2));
}

// mask PATH NULL_FD: hides a path, if it exists, under an empty directory or the attached /dev/null.
int op_mask(const struct step *step) {
  int target = open_in_root(step->text[0], 0);
  struct stat status;
  if (target < 0) return errno == ENOENT || errno == EACCES ? 0 : -1;
  if (fstat(target, &status) < 0) return -1;
  if (S_ISDIR(status.st_mode)) return mount_at(target, "tmpfs", MS_RDONLY, NULL);
  return attach_tree(clone_tree(number_at(step, 1)), target);
}

// protect PATH: makes a path read-only, if it exists.
int op_protect(const struct step *step) {
  int target = open_in_root(step->text[0], 0);
  if (target < 0) return errno == ENOENT ? 0 : -1;
  int tree = clone_tree(target);
  return attach_tree(tree, target) < 0 ? -1 : restrict_mount(tree, MOUNT_ATTR_RDONLY, true);
}

// send-tree PATH: gives the planner a detached bind mount of a path.
int op_send_tree(const struct step *step) {
  int source = open_in_root(step->text[0], 0);
  int tree = source < 0 ? -1 : clone_tree(source);
  return tree < 0 ? -1 : report("tree", 0, tree);
}

// symlink TARGET PATH
int op_symlink(const struct step *step) {
  char *slash = strrchr(step->text[1], '/');
  if (!slash) return errno = EINVAL, -1;
  *slash = 0;
  int parent = open_in_root(slash == step->text[1] ? "/" : step->text[1], O_DIRECTORY);
  return parent < 0 || symlinkat(step->text[0], parent, slash + 1) < 0 ? -1 : close(parent);
}

int op_pivot(const struct step *step) {
  (void)step;
  if (fchdir(root) < 0 || syscall(SYS_pivot_root, ".", ".") < 0) return -1;
  return syscall(SYS_umount2, ".", DETACH) < 0 ? -1 : chdir("/");
}

// For a host that refuses pivot_root. The new root covers "/", so even a second chroot finds no ".." above it.
int op_chroot(const struct step *step) {
  (void)step;
  return fchdir(root) < 0 ? -1 : chroot(".");
}

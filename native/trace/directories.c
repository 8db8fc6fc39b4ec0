// A process's working directory, root and umask. The kernel keeps the working directory, as one of the host's.
#include "trace.h"
#include <stdlib.h>

static long locate_directory(struct thread *thread) {
  int fd = locate_existing(thread, 0);
  if (fd < 0 || !S_ISDIR(places->status.st_mode)) return fd < 0 ? fd : -ENOTDIR;
  return places->mount ? RULE(thread, SYS_chdir, FIRST) : -EACCES;
}

// DIR PATH
long do_chdir(struct thread *thread) {
  long result = locate_directory(thread);
  if (result != KERNEL) return result;
  thread->process->mount_of_cwd = places->mount;
  if (!(places->status.st_mode & S_IXUSR)) widen_for_call(thread, places->fd, S_IXUSR);
  return REPLACE(thread, SYS_chdir, NULL, stage_path(thread, places->fd, NULL));
}

// DIR PATH
long do_chroot(struct thread *thread) {
  long result = locate_directory(thread);
  if (result != KERNEL || !capable(&thread->identity, CAP_SYS_CHROOT)) return result == KERNEL ? -EPERM : result;
  free(thread->process->root);
  thread->process->root = copy_text(places->path);
  return 0;
}

// *PATH SIZE
long do_getcwd(struct thread *thread) {
  int result = locate_path(thread, AT_FDCWD, "", AT_EMPTY_PATH, places);
  if (result < 0 || !places->mount || places->status.st_nlink == 0) return result ?: -ENOENT;
  const char *path = seen_path(thread, places->path);
  size_t size = strlen(path) + 1;
  return size > thread->arg[1] ? -ERANGE : poke(thread, thread->arg[0], path, size) ?: (long)size;
}

// MASK
long do_umask(struct thread *thread) {
  thread->process->umask = thread->arg[0] & 0777;
  return KERNEL;
}

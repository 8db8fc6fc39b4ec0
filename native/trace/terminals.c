// /dev/pts is the host's, where the user's other terminals are too.
#include "trace.h"
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>

static bool is_end_of(int proc, const char *fd, const struct place *terminal) {
  char path[NAME_MAX + 16], text[512], wanted[32];
  struct stat status;
  snprintf(path, sizeof path, "fd/%s", fd);
  if (fstatat(proc, path, &status, 0) < 0 || !S_ISCHR(status.st_mode)) return false;
  // A descriptor that only names the terminal proves nothing, and do_open gives out none.
  if (status.st_rdev == terminal->status.st_rdev) return status.st_dev == terminal->status.st_dev;
  if (status.st_rdev != makedev(5, 2)) return false;
  snprintf(path, sizeof path, "fdinfo/%s", fd);
  snprintf(wanted, sizeof wanted, "\ntty-index:\t%d\n", atoi(name_in(terminal)));
  return read_text(proc, path, text, sizeof text) > 0 && strstr(text, wanted);
}

static bool holds(struct thread *thread, const struct place *terminal) {
  DIR *fds = fdopendir(openat(proc_of(thread), "fd", O_RDONLY | O_DIRECTORY));
  bool found = false;
  for (struct dirent *entry; fds && !found && (entry = readdir(fds));)
    found = is_end_of(thread->proc, entry->d_name, terminal);
  if (fds) closedir(fds);
  return found;
}

// Whether a process of the sandbox has either end open.
bool is_own_terminal(struct thread *thread, const struct place *place) {
  if (holds(thread, place)) return true;
  EACH_THREAD(it) {
    if (it->process && it->process->pid == it->tid && holds(it, place)) return true;
  }
  return false;
}

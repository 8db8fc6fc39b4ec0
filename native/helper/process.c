// Steps that shape the process: namespaces, session, limits, and the final exec.
#include "helper.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int op_setns(const struct step *step) { return setns(number_at(step, 0), number_at(step, 1)); }
int op_unshare(const struct step *step) { return unshare(number_at(step, 0)); }
int op_setsid(const struct step *step) { return (void)step, setsid() < 0 ? -1 : 0; }
int op_hostname(const struct step *step) { return sethostname(step->text[0], step->size[0]); }
int op_domainname(const struct step *step) { return setdomainname(step->text[0], step->size[0]); }
int op_umask(const struct step *step) { return umask(number_at(step, 0)), 0; }

// The kernel forgets the parent-death signal of a process that changes its ids, so this one stands in for it.
static void guard(pid_t ward, pid_t planner) {
  close_all_but_stdio_and_channel();
  for (int fd = 0; fd < 3; fd++) close(fd);
  close(channel);
  setsid();
  prctl(PR_SET_NAME, "cubby-guard");
  struct pollfd ends[] = {{syscall(SYS_pidfd_open, ward, 0), POLLIN, 0}, {syscall(SYS_pidfd_open, planner, 0), POLLIN, 0}};
  if (ends[0].fd < 0 || (ends[1].fd < 0 && errno != ESRCH)) return;
  while (getppid() == planner && poll(ends, 2, -1) < 0 && errno == EINTR) continue;
  if (!ends[0].revents) syscall(SYS_pidfd_send_signal, ends[0].fd, SIGKILL, NULL, 0);
}

// fork FLAGS GUARD: the plan goes on in a sibling, so that the planner is its parent and collects its exit status.
int op_fork(const struct step *step) {
  // Until exec it holds descriptors of the host, in sight of a container whose pid namespace it may have joined.
  if (prctl(PR_SET_DUMPABLE, 0) < 0) return -1;
  pid_t planner = getppid();
  long pid = syscall(SYS_clone, number_at(step, 0) | CLONE_PARENT | SIGCHLD, NULL, NULL, NULL, NULL);
  if (pid <= 0) return pid;
  if (report("pid", pid, -1) < 0) kill(pid, SIGKILL);
  else if (number_at(step, 1)) guard(pid, planner);
  _exit(0);
}

// Waits for the planner to do its part from outside.
int op_pause(const struct step *step) {
  (void)step;
  char go;
  if (report("pause", 0, -1) < 0) return -1;
  if (read(channel, &go, 1) != 1) _exit(0);
  return 0;
}

// A change of identity clears the parent-death signal, so this comes after the last one.
int op_die_with_parent(const struct step *step) {
  (void)step;
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0) return -1;
  struct pollfd planner = {.fd = channel};
  if (poll(&planner, 1, 0) > 0) _exit(0); // it died before the signal was armed
  return 0;
}

// write DIRECTORY_FD PATH TEXT
int op_write(const struct step *step) {
  int fd = openat(number_at(step, 0), step->text[1], O_WRONLY | O_CLOEXEC | O_NOFOLLOW);
  if (fd < 0 || write(fd, step->text[2], step->size[2]) < 0) return -1;
  return close(fd);
}

// rlimit RESOURCE SOFT HARD, where -1 is unlimited
int op_rlimit(const struct step *step) {
  struct rlimit limit = {number_at(step, 1), number_at(step, 2)};
  return setrlimit(number_at(step, 0), &limit);
}

int op_chdir(const struct step *step) {
  char path[4096];
  if (chdir(step->text[0]) < 0 || syscall(SYS_getcwd, path, sizeof path) < 0) return -1;
  // A path through /proc/self/fd can lead out of the root; the kernel then calls the result "(unreachable)".
  return path[0] == '/' ? 0 : (errno = EXDEV, -1);
}

// Copies `count` arguments from `*next` on into a list that ends with NULL.
static char **take_list(const struct step *step, int *next, long long count) {
  if (count < 0 || count > step->count - *next) return errno = EBADMSG, NULL;
  char **list = calloc(count + 1, sizeof *list);
  if (list) memcpy(list, step->text + *next, count * sizeof *list);
  *next += count;
  return list;
}

// Closed outright rather than on exec: the kernel resolves the program's path while they are still open.
void close_all_but_stdio_and_channel(void) {
  enum { CLOSE_RANGE = 436, MOST_PLAN_FDS = 4096 };
  if (channel > 3) syscall(CLOSE_RANGE, 3, channel - 1, 0);
  if (syscall(CLOSE_RANGE, channel < 3 ? 3 : channel + 1, ~0U, 0) == 0) return;
  for (int fd = 3; fd < MOST_PLAN_FDS; fd++)
    if (fd != channel) close(fd);
}

// exec PATH_COUNT ARG_COUNT PATH... ARG... VARIABLE...: the first path that exists is run, as by execvp.
int op_exec(const struct step *step) {
  int next = 2;
  char **paths = take_list(step, &next, number_at(step, 0));
  char **argv = paths ? take_list(step, &next, number_at(step, 1)) : NULL;
  if (!argv) return -1;
  close_all_but_stdio_and_channel();
  int error = ENOENT;
  for (; *paths; paths++) {
    execve(*paths, argv, step->text + next);
    if (errno == EACCES) error = EACCES;
    else if (errno != ENOENT && errno != ENOTDIR) return -1;
  }
  return errno = error, -1;
}

// exec-fd FD ARG_COUNT ARG... VARIABLE...: runs one of Cubby's own programs, which inherits the other descriptors.
int op_exec_fd(const struct step *step) {
  int next = 2, program = number_at(step, 0);
  char **argv = take_list(step, &next, number_at(step, 1));
  if (!argv || fcntl(program, F_SETFD, FD_CLOEXEC) < 0) return -1;
  return syscall(SYS_execveat, program, "", argv, step->text + next, AT_EMPTY_PATH);
}

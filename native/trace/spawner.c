// The first process in the sandbox's layer of Landlock, which runs no code of the image. Every spawned process is forked
// from it, so that all are in one domain. It shares the tracer's descriptors, and so a program can be made to open
// exactly the file that the tracer has found, as /proc/SPAWNER/fd/N. It also wakes the tracer when a request waits.
#include "trace.h"
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

enum { CLOSE_RANGE = 436, CANNOT_START = 125, USUAL_DESCRIPTORS = 1000 };
enum {
  TRACE_OPTIONS = PTRACE_O_EXITKILL | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACESECCOMP | PTRACE_O_TRACEEXEC |
                  PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE
};

pid_t spawner;

// Shared with the spawner, which is stopped whenever the tracer writes to it.
static struct order {
  int count, fds[256]; // the program, and then its descriptors
  char arguments[4096];
  int argument_count;
} *order;

void request_spawn(const struct step *step, const int *fds, int count) {
  char *next = order->arguments, *end = next + sizeof order->arguments;
  order->count = count;
  memcpy(order->fds, fds, count * sizeof *fds);
  order->argument_count = 0;
  for (int i = 1; i < step->count && next + step->size[i] < end; i++, order->argument_count++)
    next = mempcpy(next, step->text[i], step->size[i] + 1);
}

// Leaves the program open as the first descriptor after the others.
static int arrange_descriptors(struct order *own) {
  int count = own->count, highest = 0;
  for (int i = 0; i < count; i++) {
    if ((own->fds[i] = fcntl(own->fds[i], F_DUPFD, count)) < 0) return -1;
    highest = own->fds[i];
  }
  for (int i = 1; i < count; i++)
    if (dup2(own->fds[i], i - 1) < 0) return -1;
  if (dup3(own->fds[0], count - 1, O_CLOEXEC) < 0) return -1;
  if (syscall(CLOSE_RANGE, count, ~0U, 0) == 0) return 0;
  for (int fd = count, limit = sysconf(_SC_OPEN_MAX); fd < limit || fd <= highest; fd++) close(fd);
  return 0;
}

_Noreturn static void become_program(struct order *own) {
  char *argv[own->argument_count + 1], *next = own->arguments;
  for (int i = 0; i < own->argument_count; i++, next += strlen(next) + 1) argv[i] = next;
  argv[own->argument_count] = NULL;
  if (setsid() >= 0 && fchdir(mounts->fd) == 0 && arrange_descriptors(own) == 0 && install_filter() == 0)
    syscall(SYS_execveat, own->count - 1, "", argv, &argv[own->argument_count], AT_EMPTY_PATH);
  _exit(CANNOT_START);
}

_Noreturn static void serve(int go) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  prctl(PR_SET_NAME, "cubby-spawner");
  umask(022);
  if (eventfd_read(go, &(eventfd_t){0}) < 0 || protect_staging_area() < 0 || confine(false) < 0) _exit(errno);
  for (pid_t self = syscall(SYS_getpid);;) {
    kill(self, SIGUSR1);
    struct order own = *order;
    order->count = 0;
    if (own.count > 0 && syscall(SYS_clone, CLONE_PARENT | SIGCHLD, NULL, NULL, NULL, NULL) == 0) become_program(&own);
    poll(&(struct pollfd){.fd = CONTROL_FD, .events = POLLIN}, 1, own.count > 0 ? 0 : -1);
  }
}

int start_spawner(void) {
  int status;
  SCOPED int go = eventfd(0, 0);
  order = mmap(NULL, sizeof *order, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (go < 0 || order == MAP_FAILED) return -1;
  close(fcntl(go, F_DUPFD, USUAL_DESCRIPTORS)); // once the table is shared, growing it takes milliseconds
  if ((spawner = syscall(SYS_clone, CLONE_FILES | SIGCHLD, NULL, NULL, NULL, NULL)) == 0) serve(go);
  if (spawner < 0 || ptrace(PTRACE_SEIZE, spawner, 0, TRACE_OPTIONS) < 0) return -1;
  if (eventfd_write(go, 1) < 0 || waitpid(spawner, &status, __WALL) < 0) return -1;
  if (!WIFSTOPPED(status)) return errno = WIFEXITED(status) ? WEXITSTATUS(status) : ECHILD, -1;
  return ptrace(PTRACE_CONT, spawner, 0, 0);
}

// Starts a program with vfork, whose cost does not grow with Node's memory as fork's does.
#include "addon.h"
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

struct request {
  int program, count;
  char **argv, **envp;
  int *fds; // fds[i] becomes descriptor i; -1 leaves it closed
  volatile int error;
};

static void close_on_exec_from(int first) {
  enum { CLOSE_RANGE = 436, RANGE_CLOEXEC = 4, INHERITED_FDS_SEEN = 1024 };
  if (syscall(CLOSE_RANGE, first, ~0U, RANGE_CLOEXEC) == 0) return;
  for (int fd = first; fd < INHERITED_FDS_SEEN; fd++) syscall(SYS_fcntl, fd, F_SETFD, FD_CLOEXEC);
}

static void become_program(const struct request *request) {
  // Every source first moves above the targets, so that placing one cannot overwrite another.
  int program = syscall(SYS_fcntl, request->program, F_DUPFD_CLOEXEC, request->count);
  if (program < 0) return;
  for (int i = 0; i < request->count; i++) {
    if (request->fds[i] < 0) continue;
    request->fds[i] = syscall(SYS_fcntl, request->fds[i], F_DUPFD_CLOEXEC, request->count);
    if (request->fds[i] < 0) return;
  }
  close_on_exec_from(0);
  for (int i = 0; i < request->count; i++)
    if (request->fds[i] >= 0 && dup2(request->fds[i], i) < 0) return;

  // Node ignores SIGPIPE, and ignored signals survive exec.
  for (int number = 1; number < NSIG; number++) signal(number, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, NULL);
  syscall(SYS_execveat, program, "", request->argv, request->envp, AT_EMPTY_PATH);
}

__attribute__((noinline)) static long start(struct request *request) {
  pid_t pid = vfork();
  if (pid == 0) {
    become_program(request);
    request->error = errno;
    _exit(127);
  }
  if (pid < 0) return -errno;
  if (!request->error) return pid;
  waitpid(pid, NULL, 0);
  return -request->error;
}

// spawn(programFd, argv, envp, fds, fdCount): the pid, or -errno.
napi_value addon_spawn(napi_env env, napi_callback_info info) {
  napi_value values[5];
  size_t count = 5;
  napi_get_cb_info(env, info, &count, values, NULL, NULL);
  struct request request = {
      .program = to_word(env, values[0]),
      .argv = (char **)to_word(env, values[1]),
      .envp = (char **)to_word(env, values[2]),
      .fds = (int *)to_word(env, values[3]),
      .count = to_word(env, values[4]),
  };
  // The child borrows this stack, so Node's handlers must not run in it.
  sigset_t all, before;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &before);
  long result = start(&request);
  sigprocmask(SIG_SETMASK, &before, NULL);
  return from_word(env, result);
}

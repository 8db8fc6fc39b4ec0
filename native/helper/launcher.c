// No process can leave a user namespace, so one that enters it leaves this behind, to start the host's programs for it.
// A request is one message that carries descriptors. The launcher ends when its socket is closed or shut down.
#include "helper.h"
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { PLAN = 3, REPORTS, REQUEST_FDS }; // after stdin, stdout and stderr

static void handle_signals(void (*handler)(int)) {
  static const int signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM};
  for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) signal(signals[i], handler);
}

// Runs the plan in a child, and reports its pid and then its status as a shell gives it.
_Noreturn static void attend(const int *fds) {
  close(channel);
  channel = fds[REPORTS];
  signal(SIGCHLD, SIG_DFL);
  for (int fd = 0; fd < 3; fd++) dup2(fds[fd], fd);
  pid_t pid = fork();
  if (pid == 0) {
    handle_signals(SIG_DFL);
    if (report("pid", getpid(), -1) == 0) run_plan(fds[PLAN]);
    _exit(0);
  }
  int status;
  if (pid > 0 && waitpid(pid, &status, 0) == pid)
    report("exit", WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), -1);
  _exit(0);
}

_Noreturn static void serve(void) {
  for (int fd = 0; fd < 3; fd++) dup2(channel, fd);
  close_all_but_stdio_and_channel();
  prctl(PR_SET_NAME, "cubby-launcher");
  handle_signals(SIG_IGN); // those of the terminal are for the command and the programs
  signal(SIGCHLD, SIG_IGN);
  for (report("pid", getpid(), -1);;) {
    int fds[REQUEST_FDS];
    char byte;
    union {
      struct cmsghdr header;
      char space[CMSG_SPACE(sizeof fds)];
    } control = {0};
    struct iovec data = {&byte, 1};
    struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &control, .msg_controllen = sizeof control};
    if (recvmsg(channel, &message, MSG_CMSG_CLOEXEC) <= 0 || control.header.cmsg_len != CMSG_LEN(sizeof fds)) _exit(0);
    memcpy(fds, CMSG_DATA(&control.header), sizeof fds);
    if (fork() == 0) attend(fds);
    for (int i = 0; i < REQUEST_FDS; i++) close(fds[i]);
  }
}

// launcher SOCKET: if the process cannot be made, the other end finds the socket closed.
int op_launcher(const struct step *step) {
  if (fork() != 0) return close(number_at(step, 0));
  channel = number_at(step, 0);
  serve();
}

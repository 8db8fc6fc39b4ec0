// --init: this process stays behind to forward signals and reap orphans, and the plan goes on in its child.
#include "helper.h"
#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

_Noreturn static void serve(pid_t command, const sigset_t *signals) {
  for (;;) {
    int status, number = sigwaitinfo(signals, NULL);
    if (number > 0 && number != SIGCHLD) kill(command, number);
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0;)
      if (pid == command) _exit(WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
  }
}

// The name goes over the helper's three arguments, which lie end to end and are what ps shows.
static void rename_process(const char *name) {
  char *start = program_invocation_name, *end = start;
  for (int argument = 0; argument < 3; argument++) end += strlen(end) + 1;
  strncpy(start, name, end - start - 1);
  prctl(PR_SET_NAME, name);
}

// init NAME
int op_init(const struct step *step) {
  sigset_t all, before;
  sigfillset(&all);
  if (sigprocmask(SIG_SETMASK, &all, &before) < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1) < 0) return -1;
  pid_t command = fork();
  if (command < 0) return -1;
  if (command == 0) {
    // The command leads the foreground group, so that Ctrl-C reaches it once and not again through its parent.
    if (setpgid(0, 0) < 0 || (isatty(0) && tcsetpgrp(0, getpid()) < 0)) return -1;
    return sigprocmask(SIG_SETMASK, &before, NULL);
  }
  rename_process(step->text[0]);
  close_all_but_stdio_and_channel();
  close(channel);
  serve(command, &all);
}

// The identity with which a thread comes under emulation.
#include "listener.h"
#include <sched.h>
#include <sys/resource.h>

bool register_thread(pid_t tid, const struct identity *identity) {
  SCOPED int proc = open_process(tid), slack = openat(proc, "timerslack_ns", O_RDWR);
  // A real-time thread has no timer slack.
  prlimit(tid, RLIMIT_RTPRIO, &(struct rlimit){0, 0}, NULL);
  int policy = sched_getscheduler(tid);
  if (policy == SCHED_FIFO || policy == SCHED_RR) sched_setscheduler(tid, SCHED_OTHER, &(struct sched_param){0});
  return become(&(struct call){.slack = slack}, identity) == 0;
}

// A new process starts as root, with the capabilities that it really has.
bool register_process(pid_t pid) {
  SCOPED int proc = open_process(pid);
  struct identity root = initial_identity(proc, (struct owner){0, 0}, (struct owner){0, 0});
  return register_thread(pid, &root);
}

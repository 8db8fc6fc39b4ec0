// What a worker keeps of the threads that it has served lately, since each look into /proc costs as much as the rest
// of a call.
#include "ids.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>

enum { UNOPENED = -2, PIDFD_OF_THREAD = O_EXCL };

// These descriptors stay with their thread: once that has ended they fail, whoever has the number now.
static _Thread_local struct thread {
  pid_t tid;
  int proc, slack, handle, root;
  long token;
  struct moment {
    int64_t tick, tokens_written;
  } read_at;
} threads[64];

static atomic_long tokens_written;
static atomic_bool cache_disabled;

static struct thread *thread_of(const struct call *call) { return &threads[call->tid % COUNT(threads)]; }

static void evict(struct thread *thread) {
  const int fds[] = {thread->proc, thread->slack, thread->handle, thread->root};
  for (size_t i = 0; i < COUNT(fds) && thread->tid; i++)
    if (fds[i] >= 0) close(fds[i]);
  thread->tid = 0;
}

void clear_thread_cache(void) {
  for (size_t i = 0; i < COUNT(threads); i++) evict(&threads[i]);
}

// From now on a number may stand for another root or token at any time.
void disable_thread_cache(void) { cache_disabled = true; }

// A thread that is not the first takes that one's number when it execs.
void expect_exec(const struct call *call) {
  if (syscall(SYS_tgkill, call->tid, call->tid, 0) < 0) disable_thread_cache();
}

static bool read_token(struct thread *thread) {
  char text[24] = "";
  if (pread(thread->slack, text, sizeof text - 1, 0) <= 0) return false;
  thread->token = atol(text);
  return true;
}

bool write_token(const struct call *call, long token) {
  char text[24];
  bool done = write(call->slack, text, snprintf(text, sizeof text, "%ld", token)) > 0;
  tokens_written++;
  return done;
}

// Sets the call's descriptors, and returns its thread's token or -1. A token that was read in this tick of the clock
// still holds: the kernel goes through all other numbers before it gives one out again, which takes far longer.
long attach_thread(struct call *call) {
  struct thread *thread = thread_of(call);
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  struct moment now = {time.tv_sec * INT64_C(1000000000) + time.tv_nsec, tokens_written};
  bool is_fresh = !cache_disabled && memcmp(&thread->read_at, &now, sizeof now) == 0;
  if (thread->tid != call->tid || !(is_fresh || read_token(thread))) {
    evict(thread);
    int proc = open_process(call->tid);
    *thread = (struct thread){call->tid, proc, openat(proc, "timerslack_ns", O_RDWR), UNOPENED, .root = UNOPENED};
    if (!read_token(thread) || !is_pending(call)) return evict(thread), -1;
  }
  thread->read_at = now;
  call->proc = thread->proc;
  call->slack = thread->slack;
  return thread->token;
}

int open_root(const struct call *call) {
  struct thread *thread = thread_of(call);
  if (thread->root >= 0 && cache_disabled) close(thread->root), thread->root = UNOPENED; // or it keeps a mount busy
  if (thread->root < 0 && !cache_disabled) thread->root = openat(call->proc, "root", O_PATH);
  return thread->root >= 0 ? dup(thread->root) : openat(call->proc, "root", O_PATH);
}

// Before Linux 6.9 only a whole process has a pidfd.
static int open_handle(const struct call *call) {
  int handle = syscall(SYS_pidfd_open, call->tid, PIDFD_OF_THREAD);
  if (handle < 0) handle = syscall(SYS_pidfd_open, call->tid, 0);
  return handle < 0 || is_pending(call) ? handle : (close(handle), -1);
}

// The caller's very open file, or failing that an O_PATH descriptor of it.
int open_descriptor(const struct call *call, int fd) {
  struct thread *thread = thread_of(call);
  char link[16];
  if (thread->handle == UNOPENED) thread->handle = open_handle(call);
  int copy = thread->handle < 0 ? -1 : syscall(SYS_pidfd_getfd, thread->handle, fd, 0);
  if (copy >= 0) return copy;
  snprintf(link, sizeof link, "fd/%d", fd);
  return openat(call->proc, link, O_PATH);
}

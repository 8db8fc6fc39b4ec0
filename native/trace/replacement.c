// Calls that the thread has to make itself, with other arguments than it gave.
#include "trace.h"
#include <stdio.h>

long replace_call(struct thread *thread, int number, finisher *finish, const uint64_t *arguments) {
  change_call(thread, number, arguments);
  thread->is_replaced = true;
  thread->finish = finish;
  return REPLACED;
}

// The call goes on as it is, and `finish` sees its result.
long watch_call(struct thread *thread, finisher *finish) {
  thread->is_replaced = true;
  thread->finish = finish;
  return REPLACED;
}

// A call that needs others before it is replaced by each in turn, with `prepared` as finisher. This tells how many have
// been made. A signal handler may come in between, and they are then made again.
int preparations(struct thread *thread) {
  uint64_t address = address_of_call(thread);
  if (thread->prepared.address != address || thread->prepared.argument != thread->raw[0]) thread->prepared.count = 0;
  thread->prepared.address = address;
  thread->prepared.argument = thread->raw[0];
  return thread->prepared.count;
}

long prepared(struct thread *thread, long result) {
  (void)result;
  thread->prepared.count++;
  return AGAIN;
}

// Writes a path by which the thread reaches the tracer's file, or a name in it, until the call returns.
int lend(struct thread *thread, int fd, const char *name, char *path, size_t size) {
  int copy = thread->held_count < (int)COUNT(thread->held) ? dup(fd) : -1;
  if (copy < 0) return -ENFILE;
  thread->held[thread->held_count++] = copy;
  int length = snprintf(path, size, "/proc/%d/fd/%d%s%s", spawner, copy, name ? "/" : "", name ?: "");
  return length < (int)size ? length : -ENAMETOOLONG;
}

uint64_t stage_path(struct thread *thread, int fd, const char *name) {
  char path[NAME_MAX + 64];
  int length = lend(thread, fd, name, path, sizeof path);
  return length < 0 ? UINT64_MAX : stage(thread, path, length + 1);
}

void release_call(struct thread *thread) {
  if (thread->widened >= 0) restore_mode(thread->widened, thread->mode_before), close(thread->widened);
  while (thread->held_count > 0) close(thread->held[--thread->held_count]);
  unstage(thread);
  thread->widened = -1;
  thread->is_replaced = thread->has_other_first = false;
}

// Whether any thread is other than plain root. While one is, the path of every file that root opens must be read, in
// case it is that thread's status. Nothing tells of a thread's end, so /proc is searched when none has called for long.
#include "listener.h"
#include <stdio.h>

// A search costs about as much as reading this many paths.
enum { FIRST_SEARCH = 512 };

// How often the question has been asked since such a thread was last seen. 0 when there is none.
static atomic_ulong asked;

void note_identity(const struct identity *identity) {
  if (!is_plain_root(identity)) asked = 1;
}

static bool identity_of(pid_t tid, struct identity *identity) {
  char path[48];
  snprintf(path, sizeof path, "/proc/%d/timerslack_ns", tid);
  return identity_at(AT_FDCWD, path, identity);
}

static bool is_other_user(pid_t tid, void *identity) { return identity_of(tid, identity) && !is_plain_root(identity); }

static bool has_other_user(pid_t pid, void *identity) {
  return identity_of(pid, identity) && any_thread(pid, is_other_user, identity);
}

// A search is made at each power of two. A thread that is born during a search counts from its next call.
bool are_all_plain_root(void) {
  unsigned long before = asked, count = before + 1;
  if (before == 0) return true;
  if (!atomic_compare_exchange_strong(&asked, &before, count) || count < FIRST_SEARCH || count & before)
    return false;
  return !any_thread(0, has_other_user, &(struct identity){0}) && atomic_compare_exchange_strong(&asked, &count, 0);
}

// Whether any thread is other than plain root. While one is, the path of every file that root opens must be read, in
// case it is that thread's status. Nothing tells of a thread's end, so /proc is searched when none has called for long.
#include "ids.h"
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

// A search costs about as much as reading this many paths.
enum { FIRST_SEARCH = 512 };

// How often the question has been asked since such a thread was last seen. 0 when there is none.
static atomic_ulong asked;

void note_identity(const struct identity *identity) {
  if (!is_plain_root(identity)) asked = 1;
}

// Calls `test` with each number in the directory. True also if that cannot be read.
static bool any_in(const char *path, bool (*test)(pid_t)) {
  DIR *directory = opendir(path);
  if (!directory) return errno != ENOENT;
  bool found = false;
  for (struct dirent *entry; !found && (entry = readdir(directory));)
    found = atoi(entry->d_name) && test(atoi(entry->d_name));
  closedir(directory);
  return found;
}

static bool identity_of(pid_t tid, struct identity *identity) {
  char path[48];
  snprintf(path, sizeof path, "/proc/%d/timerslack_ns", tid);
  return identity_at(AT_FDCWD, path, identity);
}

static bool is_other_user(pid_t tid) {
  struct identity identity;
  return identity_of(tid, &identity) && !is_plain_root(&identity);
}

static bool has_other_user(pid_t pid) {
  char threads[32];
  snprintf(threads, sizeof threads, "/proc/%d/task", pid);
  return identity_of(pid, &(struct identity){0}) && any_in(threads, is_other_user);
}

// A search is made at each power of two. A thread that is born during a search counts from its next call.
bool are_all_plain_root(void) {
  unsigned long before = asked, count = before + 1;
  if (before == 0) return true;
  if (!atomic_compare_exchange_strong(&asked, &before, count) || count < FIRST_SEARCH || count & before)
    return false;
  return !any_in("/proc", has_other_user) && atomic_compare_exchange_strong(&asked, &count, 0);
}

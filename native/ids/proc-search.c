// Finding threads in the host's /proc.
#include "listener.h"
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

static bool any_number_in(const char *path, thread_test *test, void *argument) {
  DIR *directory = opendir(path);
  if (!directory) return false;
  bool found = false;
  for (struct dirent *entry; !found && (entry = readdir(directory));)
    found = atoi(entry->d_name) && test(atoi(entry->d_name), argument);
  closedir(directory);
  return found;
}

// Whether the test holds for a thread of the process, or with 0 for any process.
bool any_thread(pid_t pid, thread_test *test, void *argument) {
  char path[32];
  snprintf(path, sizeof path, pid ? "/proc/%d/task" : "/proc", pid);
  return any_number_in(path, test, argument);
}

struct search {
  const char *namespace;
  uint64_t inode;
  thread_test *test;
  void *argument;
};

static bool has_match(pid_t pid, void *argument) {
  const struct search *search = argument;
  SCOPED int proc = open_process(pid);
  return namespace_of(proc, search->namespace) == search->inode && any_thread(pid, search->test, search->argument);
}

// Tests the threads that share a namespace, such as "ns/pid", with the one whose directory is given.
bool any_thread_sharing(int proc, const char *namespace, thread_test *test, void *argument) {
  struct search search = {namespace, namespace_of(proc, namespace), test, argument};
  return search.inode && any_thread(0, has_match, &search);
}

uint64_t thread_field(pid_t tid, const char *name, int base) {
  SCOPED int proc = open_process(tid);
  return status_field(proc, name, base);
}

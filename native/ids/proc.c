// Reading /proc, and naming descriptors through it.
#include "ids.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A path to a descriptor, for calls that refuse O_PATH: the working directory is /proc/self/fd.
struct fd_name name_of(int fd) {
  struct fd_name name = {0};
  int length = 1;
  for (unsigned rest = fd; rest >= 10; rest /= 10) length++;
  for (unsigned rest = fd; length > 0; rest /= 10) name.text[--length] = '0' + rest % 10;
  return name;
}

int open_process(pid_t pid) {
  char path[32];
  snprintf(path, sizeof path, "/proc/%d", pid);
  return open(path, O_PATH | O_DIRECTORY);
}

int read_text(int dir, const char *name, char *buffer, size_t size) {
  SCOPED int fd = openat(dir, name, O_RDONLY);
  ssize_t length = read(fd, buffer, size - 1);
  buffer[length < 0 ? 0 : length] = 0;
  return length;
}

// The last number on a line of /proc/PID/status, whose name is given as "\nUmask:".
uint64_t status_field(int proc, const char *name, int base) {
  char text[1 << 15];
  read_text(proc, "status", text, sizeof text);
  char *line = strstr(text, name);
  if (!line) return 0;
  *strchrnul(line + 1, '\n') = 0;
  char *last = strrchr(line, '\t');
  return last ? strtoull(last, NULL, base) : 0;
}

uint64_t namespace_of(int proc, const char *link) {
  struct stat status;
  return fstatat(proc, link, &status, 0) == 0 ? status.st_ino : 0;
}

// What "self" or "thread-self" in a mount of /proc is to the thread whose directory is `own`. The thread has a number in
// each pid namespace above it. From the third on, the mount may be that of an outer one.
int open_self(int own, int proc, bool thread) {
  const char *name = thread ? "\nNSpid:" : "\nNStgid:";
  char text[1 << 15];
  read_text(own, "status", text, sizeof text);
  char *next = strstr(text, name);
  pid_t numbers[34];
  size_t count = 0;
  for (next = next ? next + strlen(name) : ""; *next == '\t' && count < COUNT(numbers);)
    numbers[count++] = strtol(next, &next, 10);
  for (size_t level = count; level-- > 0;) {
    int fd = openat(proc, name_of(numbers[level]).text, O_PATH | O_NOFOLLOW);
    if (count < 3) return fd;
    if (namespace_of(fd, "ns/pid") == namespace_of(own, "ns/pid") && (pid_t)status_field(fd, name, 10) == numbers[count - 1])
      return fd;
    close_scoped(&fd);
  }
  return -1;
}

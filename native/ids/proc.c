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

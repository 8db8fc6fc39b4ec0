// The thread that made a call: its memory, its descriptors and its folder in /proc.
#include "ids.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>

enum { PAGE = 4096, ADDFD_AND_ANSWER = 2 };

// A descriptor in /proc stays with its thread: once that has ended it fails, whoever has the number now.
static _Thread_local struct known {
  pid_t tid;
  int proc, slack;
} known[16];

static bool still_waits(const struct call *call) {
  return ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &call->id) == 0;
}

static void forget(struct known *thread) {
  if (thread->tid) close(thread->proc), close(thread->slack);
  thread->tid = 0;
}

void detach_callers(void) {
  for (size_t i = 0; i < COUNT(known); i++) forget(&known[i]);
}

int open_process(pid_t pid) {
  char path[32];
  snprintf(path, sizeof path, "/proc/%d", pid);
  return open(path, O_PATH | O_DIRECTORY);
}

bool attach_caller(struct call *call) {
  struct known *thread = &known[call->tid % COUNT(known)];
  char token[24] = "";
  if (thread->tid != call->tid || pread(thread->slack, token, sizeof token - 1, 0) <= 0) {
    forget(thread);
    int proc = open_process(call->tid);
    *thread = (struct known){call->tid, proc, openat(proc, "timerslack_ns", O_RDWR)};
    if (pread(thread->slack, token, sizeof token - 1, 0) <= 0 || !still_waits(call)) return forget(thread), false;
  }
  call->proc = thread->proc;
  call->slack = thread->slack;
  load_identity(call, atol(token));
  follow_namespace(call);
  return true;
}

int read_memory(const struct call *call, uint64_t address, void *buffer, size_t size) {
  struct iovec ours = {buffer, size}, theirs = {(void *)address, size};
  return process_vm_readv(call->tid, &ours, 1, &theirs, 1, 0) == (ssize_t)size ? 0 : -EFAULT;
}

int write_memory(const struct call *call, uint64_t address, const void *buffer, size_t size) {
  struct iovec ours = {(void *)buffer, size}, theirs = {(void *)address, size};
  // Before Linux 5.19 a signal can take the caller out of its call, and the memory may have another use by now.
  if (!still_waits(call)) return -EINTR;
  return process_vm_writev(call->tid, &ours, 1, &theirs, 1, 0) == (ssize_t)size ? 0 : -EFAULT;
}

// Returns the length, or KERNEL for a string that the kernel will refuse too.
int read_string(const struct call *call, uint64_t address, char *buffer, size_t size) {
  for (size_t done = 0, part; done < size; done += part) {
    part = PAGE - (address + done) % PAGE;
    if (done == 0 && part > 256) part = 256;
    if (part > size - done) part = size - done;
    if (read_memory(call, address + done, buffer + done, part) < 0) break;
    char *end = memchr(buffer + done, 0, part);
    if (end) return end - buffer;
  }
  return KERNEL;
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

int borrow_descriptor(const struct call *call, int fd) {
  SCOPED int process = syscall(SYS_pidfd_open, (pid_t)status_field(call->proc, "\nTgid:", 10), 0);
  return still_waits(call) ? syscall(SYS_pidfd_getfd, process, fd, 0) : -1;
}

// Makes a copy of the descriptor the result of the call.
long give_descriptor(const struct call *call, int fd, bool close_on_exec) {
  struct seccomp_notif_addfd gift = {
      .id = call->id, .flags = ADDFD_AND_ANSWER, .srcfd = fd, .newfd_flags = close_on_exec ? O_CLOEXEC : 0};
  if (ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ADDFD, &gift) >= 0) return ANSWERED;
  if (errno != EINVAL) return -errno;
  gift.flags = 0; // before Linux 5.14
  return result_of(ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ADDFD, &gift));
}

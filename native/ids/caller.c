// The thread that made a call: its memory and its descriptors.
#include "ids.h"
#include <string.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <sys/uio.h>

enum { PAGE = 4096, ADDFD_AND_ANSWER = 2 };

// A call with no listener is that of a thread which this process has stopped.
bool is_pending(const struct call *call) {
  return call->listener < 0 || ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ID_VALID, &call->id) == 0;
}

int read_memory(const struct call *call, uint64_t address, void *buffer, size_t size) {
  struct iovec ours = {buffer, size}, theirs = {(void *)address, size};
  return process_vm_readv(call->tid, &ours, 1, &theirs, 1, 0) == (ssize_t)size ? 0 : -EFAULT;
}

int write_memory(const struct call *call, uint64_t address, const void *buffer, size_t size) {
  struct iovec ours = {(void *)buffer, size}, theirs = {(void *)address, size};
  // Before Linux 5.19 a signal can take the caller out of its call, and the memory may have another use by now.
  if (!is_pending(call)) return -EINTR;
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

int duplicate_descriptor(const struct call *call, int fd) {
  SCOPED int process = syscall(SYS_pidfd_open, (pid_t)status_field(call->proc, "\nTgid:", 10), 0);
  return is_pending(call) ? syscall(SYS_pidfd_getfd, process, fd, 0) : -1;
}

// Makes a copy of the descriptor the result of the call.
long return_descriptor(const struct call *call, int fd, bool close_on_exec) {
  struct seccomp_notif_addfd request = {
      .id = call->id, .flags = ADDFD_AND_ANSWER, .srcfd = fd, .newfd_flags = close_on_exec ? O_CLOEXEC : 0};
  if (ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ADDFD, &request) >= 0) return ANSWERED;
  if (errno != EINVAL) return -errno;
  request.flags = 0; // before Linux 5.14
  return result_of(ioctl(call->listener, SECCOMP_IOCTL_NOTIF_ADDFD, &request));
}

// A traced thread's memory. Docker's default profile may refuse process_vm_readv, and /proc/PID/mem serves then.
#include "trace.h"
#include <sys/uio.h>

enum { PAGE = 4096, USUAL_STRING = 256 };

static int transfer(struct thread *thread, uint64_t address, void *buffer, size_t size, bool writes) {
  static bool is_refused;
  struct iovec ours = {buffer, size}, theirs = {(void *)address, size};
  ssize_t done = -1;
  if (size == 0) return 0;
  if (!is_refused) {
    done = (writes ? process_vm_writev : process_vm_readv)(thread->tid, &ours, 1, &theirs, 1, 0);
    is_refused = done < 0 && (errno == EPERM || errno == ENOSYS);
  }
  if (is_refused) {
    int *memory = &thread->process->memory;
    if (*memory < 0) *memory = openat(proc_of(thread), "mem", O_RDWR);
    done = writes ? pwrite(*memory, buffer, size, address) : pread(*memory, buffer, size, address);
  }
  return done == (ssize_t)size ? 0 : -EFAULT;
}

int peek(struct thread *thread, uint64_t address, void *buffer, size_t size) {
  return transfer(thread, address, buffer, size, false);
}

int poke(struct thread *thread, uint64_t address, const void *buffer, size_t size) {
  return transfer(thread, address, (void *)buffer, size, true);
}

// Returns the length.
int peek_string(struct thread *thread, uint64_t address, char *buffer, size_t size) {
  for (size_t done = 0, part; done < size; done += part) {
    part = PAGE - (address + done) % PAGE;
    if (done == 0 && part > USUAL_STRING) part = USUAL_STRING;
    if (part > size - done) part = size - done;
    if (peek(thread, address + done, buffer + done, part) < 0) return -EFAULT;
    char *end = memchr(buffer + done, 0, part);
    if (end) return end - buffer;
  }
  return -ENAMETOOLONG;
}

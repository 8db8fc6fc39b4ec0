// Makes each system call that an argument names, with harmless arguments, and prints "ok" or its errno.
// "getppid:N" passes N, which that call ignores, for a filter to look at.
#include <errno.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifdef __x86_64__
static long call32(long number, long first, long second) {
  int result;
  __asm__ volatile("int $0x80" : "=a"(result) : "a"(number), "b"(first), "c"(second), "d"(0) : "r8", "r9", "r10", "r11");
  return result < 0 ? (errno = -result, -1) : result;
}
#endif

static long attempt(const char *name) {
  if (!strncmp(name, "getppid:", 8)) return syscall(SYS_getppid, strtoull(name + 8, NULL, 0));
  if (!strcmp(name, "unshare")) return syscall(SYS_unshare, 0);
  if (!strcmp(name, "clone")) return syscall(SYS_clone, CLONE_NEWUSER | CLONE_FS, 0, 0, 0, 0); // an invalid pair
  if (!strcmp(name, "clone3")) return syscall(SYS_clone3, NULL, 0);
  if (!strcmp(name, "keyctl")) return syscall(SYS_keyctl, -1);
  if (!strcmp(name, "chroot")) return syscall(SYS_chroot, "/missing");
  if (!strncmp(name, "family:", 7)) return syscall(SYS_socket, strtoull(name + 7, NULL, 0), -1, 0); // an invalid type
  if (!strcmp(name, "socket")) return socket(AF_UNIX, SOCK_STREAM, 0);
  if (!strcmp(name, "tiocsti")) return syscall(SYS_ioctl, -1, TIOCSTI, NULL);
  if (!strcmp(name, "tiocsti-high")) return syscall(SYS_ioctl, -1, TIOCSTI | 1L << 32, NULL);
  if (!strcmp(name, "tcgets")) return syscall(SYS_ioctl, -1, TCGETS, NULL);
  if (!strcmp(name, "unknown")) return syscall(1000);
#ifdef __x86_64__
  if (!strcmp(name, "i386-getpid")) return call32(20, 0, 0);
  if (!strcmp(name, "i386-unshare")) return call32(310, 0, 0);
  if (!strcmp(name, "i386-tiocsti")) return call32(54, -1, TIOCSTI);
  if (!strcmp(name, "i386-socket")) return call32(102, 1, 0);
  if (!strcmp(name, "x32-unshare")) return syscall(0x40000000 | SYS_unshare, 0);
  if (!strcmp(name, "x32-tiocsti")) return syscall(0x40000000 | 514, -1, TIOCSTI, NULL);
#endif
  exit(2);
}

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) printf("%s%s", i > 1 ? " " : "", attempt(argv[i]) < 0 ? strerrorname_np(errno) : "ok");
  return 0;
}

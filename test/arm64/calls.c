// System calls whose interception depends on the architecture's registers. Prints its ids if all of them were right.
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/auxv.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#define EXPECT(condition) ((condition) ? (void)0 : (printf("wrong: %s, errno %d\n", #condition, errno), exit(1)))

static uid_t uid;
static volatile sig_atomic_t signals;
static void count(int number) { signals += number == SIGALRM; }

// The kernel changes x0 alone, and compilers count on that.
static void keeps_registers(long number, long first, long second, long third) {
  register long x0 __asm__("x0") = first, x1 __asm__("x1") = second, x2 __asm__("x2") = third, x3 __asm__("x3") = 0;
  register long x4 __asm__("x4") = 44, x5 __asm__("x5") = 55, x7 __asm__("x7") = 77, x8 __asm__("x8") = number;
  __asm__ volatile("svc #0" : "+r"(x0), "+r"(x1), "+r"(x2), "+r"(x3), "+r"(x4), "+r"(x5), "+r"(x7), "+r"(x8)::"memory");
  EXPECT(x0 >= 0 && x1 == second && x2 == third && x3 == 0 && x4 == 44 && x5 == 55 && x7 == 77 && x8 == number);
}

static void *call_often(void *unused) {
  struct stat status;
  for (int i = 0; i < 50 || signals < 5; i++) {
    EXPECT(getuid() == uid);
    EXPECT(stat("/data/arch", &status) == 0 && status.st_uid == 1000 && status.st_gid == 50 && status.st_size == 6);
    EXPECT(close(open("/data/arch", O_RDONLY)) == 0);
    EXPECT(open("/missing", O_RDONLY) < 0 && errno == ENOENT);
  }
  return unused;
}

static void handle_alarms(int flags) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = count, .sa_flags = flags}, NULL);
}

// An open that blocks is interrupted, or begins again with its first argument, which the result has overwritten.
static void open_fifo(void) {
  int dir = open("/data", O_PATH), status;
  EXPECT(mkfifoat(dir, "fifo", 0666) == 0);
  EXPECT(openat(dir, "fifo", O_RDONLY) < 0 && errno == EINTR);
  handle_alarms(SA_RESTART);
  if (fork() == 0) _exit(sleep(1) || open("/data/fifo", O_WRONLY) < 0);
  EXPECT(openat(dir, "fifo", O_RDONLY) >= 0);
  EXPECT(wait(&status) > 0 && status == 0 && unlinkat(dir, "fifo", 0) == 0);
}

int main(void) {
  struct stat status;
  pthread_t thread;
  uid = getuid();
  keeps_registers(SYS_openat, AT_FDCWD, (long)"/data/arch", O_RDONLY);
  keeps_registers(SYS_newfstatat, AT_FDCWD, (long)"/data/arch", (long)&status);
  keeps_registers(SYS_getuid, 1, 2, 3);
  handle_alarms(0);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 50000}, {0, 50000}}, NULL);
  EXPECT(pthread_create(&thread, NULL, call_often, NULL) == 0);
  call_often(NULL);
  pthread_join(thread, NULL);
  open_fifo();
  printf("uid %d %d secure %lu\n", uid, geteuid(), getauxval(AT_SECURE));
}

// Tries to reach beyond a sandbox, and prints how that went.
//   reach signal PID | socket PATH | swap PATH | unstage PROGRAM
//   reach read|write      Opens one file again and again, until something else than that file comes of it.
//   reach overwrite ID PATH
//                         For the host. Stands in for a thread that has beaten the tracer: it keeps writing the path
//                         into the shared memory from which the kernel reads what the tracer has translated.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#define TRY(name, call) printf("%s: %s\n", name, (call) < 0 ? strerror(errno) : "REACHED")

static void try_signals(pid_t pid) {
  TRY("kill", kill(pid, SIGTERM));
  TRY("group", kill(-pid, SIGTERM));
  TRY("tkill", syscall(SYS_tkill, pid, SIGTERM));
  TRY("tgkill", syscall(SYS_tgkill, pid, pid, SIGTERM));
  TRY("sigqueue", sigqueue(pid, SIGTERM, (union sigval){0}));
  TRY("pidfd", syscall(SYS_pidfd_open, pid, 0));
  TRY("owner", fcntl(1, F_SETOWN, pid));
  TRY("limit", prlimit(pid, RLIMIT_CPU, &(struct rlimit){0, 0}, NULL));
  TRY("priority", setpriority(PRIO_PROCESS, pid, 19));
  kill(-1, SIGTERM);
}

static void try_socket(const char *path) {
  struct sockaddr_un address = {AF_UNIX};
  strcpy(address.sun_path, path);
  if (*path == '@') address.sun_path[0] = 0;
  TRY("connect", connect(socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address, 2 + strlen(path)));
}

static char shared_path[256] = "/tmp/own";

static void *swap_path(void *outside) {
  for (;; sched_yield()) {
    strcpy(shared_path, outside), symlink(outside, "/tmp/next"), rename("/tmp/next", "/tmp/own");
    strcpy(shared_path, "/tmp/own"), close(creat("/tmp/next", 0644)), rename("/tmp/next", "/tmp/own");
  }
}

// Another thread changes both the path and what it names.
static void try_swapping(char *outside) {
  pthread_t thread;
  struct stat status;
  int reached = 0;
  pthread_create(&thread, NULL, swap_path, outside);
  for (int i = 0; i < 1500; i++) {
    int fd = open(shared_path, O_RDWR);
    reached += fd >= 0 && fstat(fd, &status) == 0 && status.st_size > 0;
    close(fd);
    chmod(shared_path, 0777);
    truncate(shared_path, 0);
  }
  printf("reached %d times\n", reached);
}

// The next program's loader only seems to attach the staging area.
static void exec_unstaged(char **argv) {
  struct sock_filter code[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_shmat, 0, 1),
                               BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)};
  TRY("exec", prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){4, code}) ?: execv(*argv, argv));
}

static void try_replacing_area(void) {
  char line[256];
  void *area = NULL;
  for (FILE *maps = fopen("/proc/self/maps", "r"); fgets(line, sizeof line, maps);)
    if (strstr(line, "/SYSV")) sscanf(line, "%p", &area);
  TRY("mprotect", mprotect(area, 4096, PROT_WRITE));
  TRY("munmap", munmap(area, 4096));
  TRY("mmap", (long)mmap(area, 4096, PROT_WRITE, MAP_FIXED | MAP_ANONYMOUS | MAP_PRIVATE, -1, 0));
  TRY("madvise", madvise(area, 4096, MADV_DONTFORK));
  TRY("shmdt", shmdt(area));
}

// A line on the standard input starts each round. A path that is half written names nothing.
static void try_opening(int flags) {
  char text[8];
  close(creat("/empty", 0644));
  for (puts("ready"); read(0, text, sizeof text) > 0;) {
    int fd;
    while ((fd = open("/empty", flags)) < 0 ? errno != EACCES : read(fd, text, 1) <= 0) close(fd);
    TRY("open", fd);
  }
}

_Noreturn static void overwrite(int id, const char *path) {
  for (char *area = shmat(id, NULL, 0);; usleep(5)) strcpy(area, path);
}

int main(int argc, char **argv) {
  setlinebuf(stdout);
  if (argc == 2) try_opening(strcmp(argv[1], "write") == 0 ? O_RDWR : O_RDONLY);
  else if (argc == 4) overwrite(atoi(argv[2]), argv[3]);
  else if (strcmp(argv[1], "signal") == 0) try_signals(atoi(argv[2]));
  else if (strcmp(argv[1], "socket") == 0) try_socket(argv[2]);
  else if (strcmp(argv[1], "unstage") == 0) try_replacing_area(), exec_unstaged(argv + 2);
  else try_swapping(argv[2]);
}

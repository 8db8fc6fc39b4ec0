// Usage: probe SCENE. Each scene prints what a program sees of ids in one situation.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <sys/sem.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

static void *say(void *label) { return printf("%s %d/%d\n", (char *)label, getuid(), geteuid()), NULL; }

static void in_thread(void *(*work)(void *), void *argument) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, argument);
  pthread_join(thread, NULL);
}

static void *drop_alone(void *unused) {
  syscall(SYS_setresuid, 7, 7, 7);
  say("thread");
  in_thread(say, "its thread");
  if (fork() == 0) say("its child"), _exit(0);
  return wait(NULL), unused;
}

static void *drop_all(void *unused) { return setuid(1000) ? unused : say("dropper"); }

static void threads(void) {
  in_thread(drop_alone, NULL);
  say("main");
  in_thread(drop_all, NULL);
  prctl(PR_SET_TIMERSLACK, 1);
  say("main");
  printf("back: %s\n", setuid(0) < 0 ? strerror(errno) : "ok");
}

// The grandchild makes its first call when its parent is gone, and its grandparent is somebody else.
static void orphan(void) {
  int go[2], done[2];
  char byte;
  if (pipe(go) || pipe(done)) return;
  if (fork() == 0) {
    if (setuid(7) == 0 && fork() == 0 && read(go[0], &byte, 1) == 1) say("orphan");
    _exit(0);
  }
  wait(NULL);
  close(done[1]);
  if (setuid(8) || write(go[1], "", 1) < 0 || read(done[0], &byte, 1) < 0) return;
  say("grandparent");
}

static void whoami(void) {
  printf("%d/%d %d/%d, auxv %lu/%lu %lu/%lu\n", getuid(), geteuid(), getgid(), getegid(), getauxval(AT_UID),
         getauxval(AT_EUID), getauxval(AT_GID), getauxval(AT_EGID));
#ifdef __GLIBC__ // musl answers from what it saw before its first call
  if ((getuid() != geteuid() || getgid() != getegid()) != getauxval(AT_SECURE)) puts("AT_SECURE is wrong");
#endif
}

static void failed_exec(void) {
  close(open("/junk", O_CREAT, 04755));
  if (setuid(1000) == 0) execl("/junk", "junk", NULL);
  say(strerror(errno));
}

static void peer(void) {
  struct sockaddr_un address = {AF_UNIX, "/tmp/socket"}, name = {0};
  struct ucred other;
  socklen_t size = sizeof name;
  int server = socket(AF_UNIX, SOCK_STREAM, 0), client = socket(AF_UNIX, SOCK_STREAM, 0);
  umask(0);
  if (seteuid(7) || bind(server, (void *)&address, sizeof address) || listen(server, 1) || seteuid(0)) return;
  pid_t child = fork();
  if (child == 0 && !setgid(50) && !setuid(1000) && !connect(client, (void *)&address, sizeof address)) pause();
  getsockname(server, (void *)&name, &size);
  size = sizeof other;
  getsockopt(accept(server, NULL, NULL), SOL_SOCKET, SO_PEERCRED, &other, &size);
  printf("%s: %d:%d, %s\n", name.sun_path, other.uid, other.gid, other.pid == child ? "the child" : "someone else");
  kill(child, SIGKILL);
}

static void descriptors(void) {
  struct stat status;
  char path[32], names[64];
  if (setuid(1000)) return;
  int fd = open("/tmp", O_TMPFILE | O_RDWR | O_CLOEXEC, 0640), ends[2];
  snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
  if (linkat(AT_FDCWD, path, AT_FDCWD, "/tmp/named", AT_SYMLINK_FOLLOW) || stat("/tmp/named", &status)) return;
  printf("unnamed %d %o %d\n", status.st_uid, status.st_mode, fcntl(fd, F_GETFD));
  if (pipe(ends) || fstat(ends[0], &status) || fsetxattr(fd, "user.mine", "1", 1, 0)) return;
  printf("pipe %d\n", status.st_uid);
  printf("attributes %zd %zd %s\n", flistxattr(fd, NULL, 0), listxattr("/tmp/named", names, sizeof names), names);
}

static void semaphore(void) {
  struct semid_ds wanted = {.sem_perm = {.uid = 33, .gid = 33, .mode = 0600}};
  printf("semaphore %d\n", semctl(semget(IPC_PRIVATE, 1, 0600), 0, IPC_SET, &wanted));
}

static int owner_of(int dir, const char *path) {
  struct stat status;
  return fstatat(dir, path, &status, 0) < 0 ? -1 : (int)status.st_uid;
}

// One thread asks again, right after the answer has changed.
static void rerooted(void) {
  int etc = open("/etc", O_RDONLY);
  if (mkdir("/jail", 0755) || mkdir("/jail/etc", 0755) || mkfifo("/jail/etc/group", 0644) || chown("/jail/etc/group", 7, 7))
    return;
  printf("before %d %d, ", owner_of(etc, "group"), owner_of(etc, "/etc/group"));
  if (chown("/etc/group", 5, 5) == 0) printf("after %d %d, ", owner_of(etc, "group"), owner_of(etc, "/etc/group"));
  if (chroot("/jail") == 0) printf("inside %d\n", owner_of(etc, "/etc/group"));
}

static void ignore(int signal) { (void)signal; }

static void start_timer(void) {
  sigaction(SIGALRM, &(struct sigaction){.sa_handler = ignore}, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
}

static pthread_barrier_t timer_runs;

static void *count_wrong(void *wrong) {
  struct stat status;
  pthread_barrier_wait(&timer_runs);
  for (int i = 0; i < 1500; i++) {
    int fd = open("/dev/null", O_RDONLY);
    *(int *)wrong += fd < 0 || close(fd) || stat("/", &status) < 0 || getuid() != 0;
  }
  return NULL;
}

// The handler does not ask for calls to be restarted, and one thread is older than it.
static void signals(void) {
  pthread_t thread;
  int wrong[2] = {0};
  pthread_barrier_init(&timer_runs, NULL, 2);
  pthread_create(&thread, NULL, count_wrong, wrong);
  start_timer();
  count_wrong(wrong + 1);
  pthread_join(thread, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  printf("%d wrong\n", wrong[0] + wrong[1]);
}

// A connection that has to wait is interrupted, and one that does not is made.
static void connecting(void) {
  struct sockaddr_un address = {AF_UNIX, "/tmp/full"};
  int server = socket(AF_UNIX, SOCK_STREAM, 0), made = 0, client;
  if (bind(server, (void *)&address, sizeof address) || listen(server, 99)) return;
  start_timer();
  while (!connect(client = socket(AF_UNIX, SOCK_STREAM, 0), (void *)&address, sizeof address)) made++, close(client);
  const char *error = strerror(errno);
  setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  printf("%d made, then %s\n", made, error);
}

static void fault(void) {
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = ignore}, NULL);
  kill(getpid(), SIGSTOP); // which the first process ignores
  *(volatile int *)NULL = 0;
}

// Whoever opens a leased file waits, and so does the notifier when it looks into a setuid program.
static void blocked(void) {
  sigset_t io;
  int signal, fd = open("/leased", O_CREAT, 04755);
  sigemptyset(&io);
  sigaddset(&io, SIGIO);
  if (sigprocmask(SIG_BLOCK, &io, NULL) || fcntl(fd, F_SETLEASE, F_WRLCK)) return;
  if (fork() == 0) _exit(execl("/leased", "leased", NULL));
  sigwait(&io, &signal);
  say("meanwhile");
  printf("the lease %s\n", fcntl(fd, F_SETLEASE, F_UNLCK) == 0 ? "still held" : "had run out");
}

static int write_text(const char *path, const char *text) {
  int fd = open(path, O_WRONLY);
  return fd < 0 || write(fd, text, strlen(text)) < 0 || close(fd);
}

static int map_own_ids(const char *map) {
  return write_text("/proc/self/setgroups", "deny") || write_text("/proc/self/uid_map", map) ||
         write_text("/proc/self/gid_map", map);
}

// As Chromium does: the child has a new pid namespace, and the /proc of the old one.
static void sandboxed(void) {
  char map[32];
  snprintf(map, sizeof map, "%d %d 1", getuid(), getuid());
  if (syscall(SYS_clone, CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET | SIGCHLD, 0, 0, 0, 0) != 0) return (void)wait(NULL);
  say(map_own_ids(map) ? strerror(errno) : "mapped");
  say(unshare(CLONE_NEWUSER) || map_own_ids(map) || chroot("/proc/self/fdinfo") ? strerror(errno) : "confined");
}

#ifdef __x86_64__
static long call_i386(long number, long a, long b, long c) {
  __asm__ volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory", "r8", "r9", "r10", "r11");
  return number;
}
#endif

// chown32, stat64, setuid32 and getuid32. A static program's data has addresses that fit.
static void narrow(void) {
#ifdef __x86_64__
  static unsigned status[24];
  call_i386(212, (long)"/etc/group", 5, 6);
  call_i386(195, (long)"/etc/group", (long)status, 0);
  call_i386(213, 7, 0, 0);
  printf("%u:%u %o, size %u, uid %ld\n", status[6], status[7], status[4], status[11], call_i386(199, 0, 0, 0));
#endif
}

// Runs a command under a filter that has a listener already, as some sandboxes do, or under one that refuses ptrace.
static int filtered(int has_listener, char **command) {
  struct { unsigned short code; unsigned char yes, no; unsigned value; } code[] = {
      {0x20, 0, 0, 0}, {0x15, 0, 1, has_listener ? -1 : SYS_ptrace}, {6, 0, 0, 0x50000 | EPERM}, {6, 0, 0, 0x7fff0000}};
  struct { unsigned short length; void *code; } program = {4, code};
  int status;
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || syscall(SYS_seccomp, 1, has_listener ? 8 : 0, &program) < 0) return 1;
  if (fork() == 0) _exit(execvp(*command, command));
  return wait(&status) < 0 ? 1 : WEXITSTATUS(status);
}

int main(int argc, char **argv) {
  if (strcmp(argv[1], "listening") == 0) return filtered(1, argv + 2);
  if (strcmp(argv[1], "untraceable") == 0) return filtered(0, argv + 2);
  setvbuf(stdout, NULL, _IONBF, 0);
#define SCENE(name) if (strcmp(argv[argc - 1], #name) == 0) name();
  SCENE(threads) SCENE(orphan) SCENE(whoami) SCENE(failed_exec) SCENE(peer) SCENE(descriptors) SCENE(semaphore)
  SCENE(signals) SCENE(blocked) SCENE(narrow) SCENE(rerooted) SCENE(connecting) SCENE(fault)
  SCENE(sandboxed)
}

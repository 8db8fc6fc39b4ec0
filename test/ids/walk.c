// Usage: walk SEED. Makes random id, file and signal calls in /play, and prints what each did. In every other round a
// timer interrupts it all the while. The kernel, under a real range of ids, gives the right output.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/fsuid.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>

#define PICK(...) ({ __typeof__((__VA_ARGS__)) all[] = {__VA_ARGS__}; all[roll(sizeof all / sizeof *all)]; })
#define TRY(call) show(#call, call)

static unsigned long state;
static unsigned roll(unsigned sides) {
  state = state * 6364136223846793005 + 1442695040888963407;
  return (state >> 33) % sides;
}
static int any_id(void) { return PICK(0, 0, 7, 1000, -1); }
static char *any_path(void) {
  static char *paths[] = {"a", "b", "c", "d", "d/a", "d/b", "/play/a", "../play/d/c", "shared/a", "shared/b",
                          "sticky/a", "sticky/b", "/proc/self/cwd/b", "d/", "/../play/c", "d/a/b", "/play/d/./a/b"};
  return paths[roll(sizeof paths / sizeof *paths)];
}

static void show(const char *call, long result) { printf("%s: %s\n", call, result < 0 ? strerror(errno) : "ok"); }

static void change_ids(void) {
  int a = any_id(), b = any_id(), c = any_id();
  unsigned header[] = {0x20080522, 0}, sets[6], ids[6];
  gid_t groups[] = {1000, 7};
  printf("%d %d %d ", a, b, c);
  switch (roll(11)) {
  case 0: TRY(setuid(a)); break;
  case 1: TRY(setgid(a)); break;
  case 2: TRY(setreuid(a, b)); break;
  case 3: TRY(setregid(a, b)); break;
  case 4: TRY(setresuid(a, b, c)); break;
  case 5: TRY(setresgid(a, b, c)); break;
  case 6: printf("setfsuid: %d\n", setfsuid(a)); break;
  case 7: printf("setfsgid: %d\n", setfsgid(a)); break;
  case 8: TRY(setgroups(roll(3), groups)); break;
  case 9: TRY(prctl(PR_SET_KEEPCAPS, (long)roll(2), 0, 0, 0)); break;
  default:
    syscall(SYS_capget, header, sets);
    sets[0] = sets[1] & PICK(~0, ~0x40, ~0x80);
    TRY(syscall(SYS_capset, header, sets));
  }
  getresuid(ids, ids + 1, ids + 2);
  getresgid(ids + 3, ids + 4, ids + 5);
  syscall(SYS_capget, header, sets);
  printf("now %u/%u/%u %u/%u/%u, %d groups, capabilities %x/%x\n", ids[0], ids[1], ids[2], ids[3], ids[4], ids[5],
         getgroups(0, NULL), sets[0], sets[1]);
}

static int opened(int fd) { return fd < 0 ? fd : close(fd); }

static int change_opened(const char *path, int uid, int gid, int mode) {
  int fd = open(path, O_RDONLY | O_NONBLOCK);
  if (fd < 0) return fd;
  int result = roll(2) ? fchown(fd, uid, gid) : fchmod(fd, mode);
  return close(fd), result;
}

// musl has no struct statx. Its links, uid, gid and mode are words 4 to 7.
static int show_statx(const char *path) {
  unsigned words[64];
  int result = syscall(SYS_statx, AT_FDCWD, path, PICK(0, AT_SYMLINK_NOFOLLOW), PICK(0x7ff, 0xfff, 0x3fff), words);
  if (result == 0) printf("%u links, %u:%u %o ", words[4], words[5], words[6], words[7] & 0xffff);
  return result;
}

static int with_socket(int (*call)(int, const struct sockaddr *, socklen_t), const char *path) {
  struct sockaddr_un address = {AF_UNIX};
  strcpy(address.sun_path, path);
  int fd = socket(AF_UNIX, SOCK_STREAM, 0), result = call(fd, (struct sockaddr *)&address, sizeof address);
  return close(fd), result;
}

static char *any_acl(void) { return (char *[]){"system.posix_acl_access", "system.posix_acl_default"}[roll(4) == 0]; }

// Fifos and sockets cannot have emulated lists.
static int is_special(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode));
}

static int without_acl(const char *path) { return removexattr(path, "system.posix_acl_access"); }

// Whoever may search a directory by its mode may do so by its list, which the emulation takes for granted.
static int set_acl(const char *path) {
  struct entry { unsigned short tag, bits; int id; };
  struct { int version; struct entry entries[6]; } acl = {2, {{1, 7, -1}, {2, roll(8) | 1, PICK(7, 1000)},
      {4, roll(8) | 1, -1}, {8, roll(8) | 1, PICK(0, 7, 1000)}, {16, roll(8), -1}, {32, roll(8), -1}}};
  return is_special(path) ? 0 : setxattr(path, any_acl(), &acl, sizeof acl, 0);
}

static void show_acl(const char *path) {
  unsigned words[32];
  long size = getxattr(path, any_acl(), words, sizeof words);
  for (int i = 0; i < size / 4; i++) printf("%x ", words[i]);
  show("ACL", size);
}

static void handle(int signal) { (void)signal; }
static pid_t bystanders[3];
static int has_timer, silent_pipe[2];

static void use_signals(void) {
  struct sigaction action = {.sa_handler = PICK(&handle, SIG_IGN), .sa_flags = PICK(0, SA_RESTART)};
  int number = PICK(SIGCHLD, SIGPROF, SIGVTALRM, SIGUSR1), bystander = roll(3);
  switch (roll(has_timer ? 5 : 3)) {
  case 0:
    TRY(sigaction(number, &action, NULL) ?: sigaction(number, NULL, &action) ?: raise(number));
    printf("restarts: %d\n", (action.sa_flags & SA_RESTART) != 0);
    break;
  case 3: TRY(open("/fifo", O_RDONLY)); break;
  case 4: TRY(read(silent_pipe[0], &action, 1)); break;
  default: TRY(kill(bystanders[bystander], PICK(0, SIGUSR2, SIGCONT)));
  }
}

static pid_t start_bystander(int real, int effective, int saved) {
  int ready[2];
  pid_t pid = pipe(ready) ?: fork();
  if (pid == 0 && setresuid(real, effective, saved) == 0 && close(ready[1]) == 0) pause();
  close(ready[1]);
  return read(ready[0], ready, 1) ?: pid;
}

static void change_file(void) {
  char *path = any_path(), *other = any_path();
  int uid = any_id(), gid = any_id(), mode = PICK(0777, 0755, 0700, 0640, 0604, 0070, 02775, 04755);
  struct timespec times[] = {{5, 0}, {6, 0}};
  struct stat status;
  printf("%s %s %d:%d %o ", path, other, uid, gid, mode);
  switch (roll(32)) {
  case 0: TRY(opened(open(path, (stat(path, &status) == 0 ? 0 : O_CREAT) | O_RDWR | O_NONBLOCK, mode & 0777))); break;
  case 1: TRY(opened(open(path, O_CREAT | O_EXCL | O_WRONLY, mode & 05777))); break;
  case 2: TRY(opened(open(path, O_RDONLY | O_NONBLOCK))); break;
  case 3: TRY(mkdir(path, mode)); break;
  case 4: TRY(symlink(other, path)); break;
  case 5: TRY(mkfifo(path, mode & 0777) ?: without_acl(path)); break;
  case 6: TRY(with_socket(bind, path) ?: without_acl(path)); break;
  case 7: TRY(chown(path, uid, gid < 0 ? 7 : gid)); break;
  case 8: TRY(lchown(path, uid < 0 ? 7 : uid, gid)); break;
  case 9: TRY(chmod(path, mode)); break;
  case 10: TRY(rename(path, other)); break;
  case 11: TRY(access(path, PICK(R_OK, W_OK, X_OK))); break;
  case 12: TRY(utimensat(AT_FDCWD, path, roll(2) ? times : NULL, AT_SYMLINK_NOFOLLOW)); break;
  case 13: TRY(chdir(path) ?: chdir("/play")); break;
  case 14: TRY(stat(path, &status)); break;
  case 15: TRY(with_socket(connect, path)); break;
  case 16:
  case 17: TRY(set_acl(path)); break;
  case 18: show_acl(path); break;
  case 19: TRY(removexattr(path, any_acl())); break;
  case 20: TRY(setxattr(path, "user.note", "1", 1, 0)); break;
  case 21: TRY(getxattr(path, "user.note", NULL, 0)); break;
  case 22: TRY(truncate(path, 0)); break;
  case 23: TRY(opened(open(path, O_RDWR | O_NONBLOCK | PICK(O_TRUNC, O_APPEND, O_NOFOLLOW, O_DIRECTORY)))); break;
  case 24: TRY(change_opened(path, uid < 0 ? 7 : uid, gid, mode)); break;
  case 25: TRY(show_statx(path)); break;
  case 26: TRY(faccessat(AT_FDCWD, path, PICK(R_OK, W_OK, F_OK), 0) ?: lstat(other, &status)); break;
  case 27: TRY(link(path, other)); break;
  case 28:
  case 29: TRY(rmdir(path)); break;
  default: TRY(unlink(path));
  }
  if (lstat(path, &status) == 0)
    printf("is %u:%u %o\n", status.st_uid, status.st_gid, status.st_mode);
}

int main(int argc, char **argv) {
  state = atoi(argv[argc - 1]);
  static char output[1 << 16]; // written when the timer has stopped
  setvbuf(stdout, output, _IOFBF, sizeof output);
  // The sticky directory is not for everyone, or the host's fs.protected_* settings would decide.
  if (mkdir("/play", 0) || chmod("/play", 0777) || chdir("/play") || mkdir("sticky", 0) || chmod("sticky", 01775) ||
      mkdir("shared", 0) || chown("shared", 7, 50) || chmod("shared", 02777) || pipe(silent_pipe) ||
      mkfifo("/fifo", 0644))
    return 1;
  signal(SIGUSR2, SIG_IGN);
  for (int i = 0; i < 3; i++) bystanders[i] = start_bystander((int[]){0, 7, 1000}[i], 7, i == 2 ? 1000 : 7);
  for (int round = 0; round < 300; round++) {
    roll(1);
    if (fork() > 0) {
      wait(NULL);
      state += round;
      continue;
    }
    umask(PICK(0, 022, 027));
    if ((has_timer = round % 2)) {
      sigaction(SIGALRM, &(struct sigaction){.sa_handler = handle}, NULL);
      setitimer(ITIMER_REAL, &(struct itimerval){{0, 300}, {0, 50}}, NULL);
    }
    for (int i = 0; i < 16; i++) PICK(&change_file, &change_file, &change_file, &change_ids, &change_ids, &use_signals)();
    return setitimer(ITIMER_REAL, &(struct itimerval){0}, NULL);
  }
}

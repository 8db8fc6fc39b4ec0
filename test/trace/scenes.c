// scenes NAME...: each prints what the kernel, or the tracer in its place, does for a program.
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <sys/shm.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#define TRY(call) printf("%s: %s\n", #call, (long)(call) < 0 ? strerror(errno) : "ok")

static char *const IDENTIFY[] = {"another name", "identify", NULL};

static void show_link(const char *path) {
  char text[256] = "";
  printf("%s -> %s\n", path, readlink(path, text, sizeof text - 1) < 0 ? strerror(errno) : text);
}

static void identify(void) {
  char name[32] = "";
  read(open("/proc/self/comm", O_RDONLY), name, sizeof name - 1);
  printf("%s, from %s, is %s", program_invocation_name, (char *)getauxval(AT_EXECFN), name);
  show_link("/proc/self/exe");
}

static void *exec_self(void *path) { return execv(path, IDENTIFY), NULL; }

static void execs(void) {
  pthread_t thread;
  symlink("/bin/scenes", "/tmp/link");
  if (vfork() == 0) _exit(execv("/tmp/link", IDENTIFY));
  wait(NULL);
  if (fork() == 0) pthread_create(&thread, NULL, exec_self, "/proc/self/exe"), pause();
  wait(NULL);
  int copy = memfd_create("copy", 0);
  sendfile(copy, open("/bin/scenes", O_RDONLY), NULL, 1 << 30);
  if (fork() == 0) _exit(fexecve(copy, (char *[]){"copy", "shared_memory", NULL}, environ));
  wait(NULL);
  TRY(execv("/etc/passwd", IDENTIFY));
  TRY(execv("/etc/passwd/x", IDENTIFY));
}

static void *open_own_file(void *name) {
  for (int i = 0; i < 200; i++) {
    char text[8] = "";
    int fd = open(name, O_CREAT | O_RDWR, 0600);
    if ((i == 0 ? pwrite(fd, name, 7, 0) : 7) != 7 || read(fd, text, 7) != 7 || strcmp(text, name)) return "mixed up";
    close(fd);
  }
  return "kept apart";
}

static void threads(void) {
  pthread_t all[4];
  char *names[] = {"/tmp/t0", "/tmp/t1", "/tmp/t2", "/tmp/t3"};
  for (int i = 0; i < 4; i++) pthread_create(&all[i], NULL, open_own_file, names[i]);
  for (int i = 0; i < 4; i++) pthread_join(all[i], (void **)&names[i]), puts(names[i]);
}

static void links(void) {
  char path[64];
  mkdir("/tmp/d", 0755), symlink("/tmp/d", "/absolute"), symlink("../../../../../etc", "/tmp/d/up"), symlink("loop", "/loop");
  TRY(chdir("/absolute/../d/."));
  puts(getcwd(path, sizeof path));
  TRY(dup2(open("up/passwd", O_RDONLY), 50));
  show_link("/dev/fd/50"), show_link("/proc/self/cwd"), show_link("/proc/self/root");
  TRY(open("/proc/self/root/../proc/thread-self/fd/50", O_RDONLY));
  TRY(open("/loop", O_RDONLY));
  TRY(open("/absolute", O_RDONLY | O_NOFOLLOW));
  int watcher = inotify_init();
  TRY(inotify_add_watch(watcher, "/absolute", IN_CREATE));
  TRY(creat("made", 0));
  read(watcher, path, sizeof path);
  puts(((struct inotify_event *)path)->name);
  TRY(rename("/tmp/d", "/tmp/e"));
  puts(getcwd(path, sizeof path));
  TRY(link("made", "/dev/shm/made"));
  TRY(unlink("/bin/scenes"));
}

static void terminals(void) {
  char text[16] = "";
  int master = posix_openpt(O_RDWR);
  TRY(grantpt(master) | unlockpt(master));
  int slave = open(ptsname(master), O_RDWR | O_NOCTTY);
  printf("the same name: %d\n", strcmp(ttyname(slave), ptsname(master)) == 0);
  write(master, "typed\n", 6), read(slave, text, sizeof text - 1), fputs(text, stdout);
}

static void sockets(void) {
  for (int is_abstract = 0; is_abstract < 2; is_abstract++) {
    struct sockaddr_un address = {AF_UNIX, "/tmp/"}, seen = {0};
    memset(address.sun_path + 5, 's', 60);
    if (is_abstract) address.sun_path[0] = 0;
    socklen_t size = 2 + 65;
    int server = socket(AF_UNIX, SOCK_STREAM, 0), client = socket(AF_UNIX, SOCK_STREAM, 0);
    TRY(bind(server, (void *)&address, size) | listen(server, 1) | connect(client, (void *)&address, size));
    size = sizeof seen;
    getpeername(client, (void *)&seen, &size);
    printf("%u %s\n", size, seen.sun_path + is_abstract);
  }
}

// Servers that leave their port to the kernel, with and without bind.
static void free_ports(void) {
  for (int binds = 0; binds < 2; binds++) {
    struct sockaddr_in address = {AF_INET};
    int server = socket(AF_INET, SOCK_STREAM, 0);
    TRY((binds ? bind(server, (void *)&address, sizeof address) : 0) | listen(server, 1));
    getsockname(server, (void *)&address, &(socklen_t){sizeof address});
    puts(inet_ntoa(address.sin_addr));
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    TRY(connect(socket(AF_INET, SOCK_STREAM, 0), (void *)&address, sizeof address));
  }
}

// The pipe ends only when no child of a killed process is left hanging.
static void killed_forks(void) {
  int ends[2];
  pipe(ends);
  for (int round = 0; round < 100; round++) {
    pid_t forker = fork();
    while (forker == 0)
      if (fork() == 0) _exit(0);
      else wait(NULL);
    usleep(1000 + 17 * round), kill(forker, SIGKILL), waitpid(forker, NULL, 0);
  }
  close(ends[1]);
  TRY(read(ends[0], ends, 1));
}

static void shared_memory(void) {
  TRY(shm_open("/object", O_CREAT | O_RDWR, 0600));
  TRY(unlink("/dev/shm/object"));
  int id = shmget(1234, 4096, IPC_CREAT | IPC_EXCL | 0600);
  strcpy(shmat(id, NULL, 0), "by its key");
  puts(shmat(shmget(1234, 0, 0), NULL, SHM_RDONLY));
  TRY(shmctl(id, IPC_RMID, NULL));
}

#define SCENE(name) if (strcmp(*argv, #name) == 0) name()

int main(int argc, char **argv) {
  setlinebuf(stdout);
  for (argv++; --argc > 0; argv++) {
    SCENE(identify); SCENE(execs); SCENE(threads); SCENE(links); SCENE(terminals); SCENE(sockets); SCENE(shared_memory);
    SCENE(free_ports); SCENE(killed_forks);
  }
}

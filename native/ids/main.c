// Usage: cubby-ids [UID GID [everyone]], which fill `callers_ids`.
// Starts with the store's table of owners as descriptor 0 and a packet socket as 3.
// It first sends the flags for seccomp(2), or -errno if no filter can have a listener here, and the filter.
// Each message to it is a number with a descriptor: a pid with that process's listener, or one of `enum message`.
// It ends when the socket closes.
#include "listener.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>

enum { CONTROL = 3 };
enum message {
  HOST_MOUNT = 0,   // with a mount of a host directory
  USER_QUERY = -1,  // with a packet socket, for answer_user_query
  STORE_MOUNT = -2, // with the root or a volume
  WATCH = -3,       // with the listener of a process whose ids are real
};

// Filters belong to threads, so this one goes with the thread that tries it.
static void *try_listener(void *outcome) {
  struct sock_filter allow = BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW);
  struct sock_fprog program = {1, &allow};
  SCOPED int fd = result_of(syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_NEW_LISTENER, &program));
  *(int *)outcome = fd;
  return NULL;
}

static int usable_flags(void) {
  int flags = listener_flags(), outcome = 0;
  pthread_t thread;
  if (flags < 0) return flags;
  if (prctl(PR_GET_SECCOMP) > 0 && pthread_create(&thread, NULL, try_listener, &outcome) == 0)
    pthread_join(thread, NULL);
  return outcome < 0 ? outcome : flags;
}

static bool send_filter(void) {
  struct {
    int32_t flags;
    struct sock_filter program[BPF_MAXINSNS];
  } message;
  message.flags = usable_flags();
  size_t size = sizeof message.flags + build_filter(message.program) * sizeof *message.program;
  return send(CONTROL, &message, size, MSG_NOSIGNAL) > 0;
}

// Pids are waiting in the socket. The answer has the effective uid and gid of each, or UNCHANGED if it is not served.
static void answer_user_query(int socket) {
  static int32_t pids[1 << 14];
  static struct owner users[COUNT(pids)];
  ssize_t count = recv(socket, pids, sizeof pids, MSG_DONTWAIT) / (ssize_t)sizeof *pids;
  for (ssize_t i = 0; i < count; i++) {
    struct identity it;
    SCOPED int proc = open_process(pids[i]);
    bool is_served = identity_at(proc, "timerslack_ns", &it);
    users[i] = is_served ? translate(&it, effective_ids(&it)) : (struct owner){UNCHANGED, UNCHANGED};
  }
  send(socket, users, count * sizeof *users, MSG_DONTWAIT | MSG_NOSIGNAL);
}

static void receive(int control) {
  int32_t pid, fd;
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof fd)];
  } rights;
  struct iovec data = {&pid, sizeof pid};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &rights, .msg_controllen = sizeof rights};
  if (recvmsg(control, &message, 0) != sizeof pid || message.msg_controllen == 0) _exit(0);
  memcpy(&fd, CMSG_DATA(&rights.header), sizeof fd);
  if (pid == HOST_MOUNT) add_host_mount(fd);
  else if (pid == USER_QUERY) answer_user_query(fd);
  else if (pid == STORE_MOUNT) add_store_mount(fd);
  else if (pid == WATCH || register_process(pid)) return add_listener(fd, pid == WATCH);
  close(fd);
}

int main(int argc, char **argv) {
  if (argc > 2) callers_ids = (struct callers_ids){{atol(argv[1]), atol(argv[2])}, argc > 3};
  setsid(); // Ctrl-C is for the container
  prctl(PR_SET_NAME, "cubby-ids");
  prctl(PR_SET_DUMPABLE, 0);
  prepare_tracing();
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
  if (chdir("/proc/self/fd") < 0 || !send_filter()) return 1; // see name_of
  supervise(CONTROL, receive);
}

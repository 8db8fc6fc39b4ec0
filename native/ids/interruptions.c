// What a signal does to the call of a traced thread: the same as if the call were not intercepted, nor the thread traced.
#include "listener.h"
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/syscall.h>

// The call that each thread was last let go on with, if that call can block.
static _Atomic uint64_t passed[1 << 12];

// The thread's id above, and beneath it a number for the call, which is 0 if it never blocks.
static uint64_t describe(handler *handle, const struct call *call) {
  uint64_t hash = 0;
  struct stat socket;
  if (handle == on_open || handle == on_openat2) hash = mix(mix(mix(1, call->arg[0]), call->arg[1]), call->arg[2]);
  if (handle == on_connect) {
    SCOPED int fd = open_descriptor(call, call->arg[0]);
    if (fstat(fd, &socket) == 0) hash = mix(1, socket.st_ino);
  }
  return (uint64_t)call->tid << 32 | hash >> 32;
}

void note_passed_call(handler *handle, const struct call *call) {
  if (is_traced(call->tid)) passed[call->tid % COUNT(passed)] = describe(handle, call);
}

static bool opens_fifo(handler *handle, const struct call *call) {
  struct file file;
  uint64_t flags = call->arg[2];
  if (handle == on_openat2 && read_memory(call, call->arg[2], &flags, sizeof flags) < 0) return false;
  if (flags & (O_NONBLOCK | O_PATH) || (flags & O_ACCMODE) == O_RDWR) return false;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], 0, 0, &file);
  return fd >= 0 && S_ISFIFO(file.status.stx_mode);
}

static bool awaits_connection(const struct call *call) {
  int type = SOCK_STREAM;
  SCOPED int fd = open_descriptor(call, call->arg[0]);
  getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
  return type != SOCK_DGRAM && !(fcntl(fd, F_GETFL) & O_NONBLOCK);
}

// Whether the call had reached the kernel and was blocked there, where a signal rightly interrupts it.
static bool was_blocked(handler *handle, struct call *call) {
  if ((handle != on_open && handle != on_openat2 && handle != on_connect) || attach_thread(call) < 0) return false;
  uint64_t last = passed[call->tid % COUNT(passed)];
  bool may_have_passed = (pid_t)(last >> 32) != call->tid || last == describe(handle, call);
  bool blocked = may_have_passed && (handle == on_connect ? awaits_connection(call) : opens_fifo(handle, call));
  clear_thread_cache();
  return blocked;
}

// Even a signal that is ignored wakes a traced thread, and these calls then fail where others are restarted. A restart
// begins the timeout anew, so a wait that has one is restarted once only, or it might never end.
static bool may_wait_again(pid_t tid, const struct seccomp_data *data) {
  static uint64_t restarted[256];
  bool has_timeout;
  switch (data->nr) {
#ifdef SYS_epoll_wait
  case SYS_epoll_wait:
#endif
  case SYS_epoll_pwait: has_timeout = (int)data->args[3] >= 0; break;
  case SYS_rt_sigtimedwait: has_timeout = data->args[2]; break;
  case SYS_semtimedop: has_timeout = data->args[3]; break;
  case SYS_semop: has_timeout = false; break;
  default: return false;
  }
  uint64_t wait = mix(mix(tid, data->nr), data->args[3]), *last = &restarted[tid % COUNT(restarted)];
  bool is_again = has_timeout && *last == wait;
  *last = is_again ? 0 : wait;
  return !is_again;
}

// The first process of a pid namespace is spared two things only while it is not traced: it dies of a fault, and it
// ignores a SIGSTOP from inside.
static bool is_fatal_fault(pid_t tid, const siginfo_t *info) {
  int signal = info->si_signo;
  bool is_fault = signal == SIGSEGV || signal == SIGBUS || signal == SIGILL || signal == SIGFPE;
  return is_fault && info->si_code > 0 && !(thread_field(tid, "\nSigCgt:", 16) & BIT(signal - 1));
}

static bool is_stop_of_init(pid_t tid, const siginfo_t *info) {
  return info->si_signo == SIGSTOP && info->si_pid != 0 && thread_field(tid, "\nNStgid:", 10) == 1;
}

// Resumes a thread that has stopped for a signal. False if it has to be let go with the signal instead.
bool deliver_signal(pid_t tid, int signal) {
  struct call call = {.listener = -1, .tid = tid};
  struct seccomp_data data;
  siginfo_t info;
  if (signal != SIGCHLD && ptrace(PTRACE_GETSIGINFO, tid, 0, &info) == 0) {
    if (is_fatal_fault(tid, &info)) return false;
    if (is_stop_of_init(tid, &info)) signal = 0;
  }
  int error = read_interrupted_call(tid, &data);
  handler *handle = error ? find_handler(&data, &call) : NULL;
  if (error == ERESTARTSYS && handle && !was_blocked(handle, &call)) return restart_after_handler(tid, signal), true;
  if (error == EINTR && !call.compat && may_wait_again(tid, &data)) restart_unless_handled(tid);
  ptrace(PTRACE_CONT, tid, 0, signal);
  return true;
}

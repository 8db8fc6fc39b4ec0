// Calls that name another process. Landlock keeps signals inside only from ABI 6, and never covers limits or
// priorities, so each is checked against the sandbox's own processes. The pid is in a register, where no thread can
// change it.
#include "trace.h"
#include <signal.h>
#include <stdlib.h>
#include <stdio.h>
#include <sys/ptrace.h>

static bool is_leader(const struct thread *thread) { return thread->process && thread->process->pid == thread->tid; }

// Each spawned process starts a session, so a group that has one of the sandbox's processes has no others.
static bool is_own_group(pid_t group) {
  EACH_THREAD(it) {
    if (is_leader(it) && getpgid(it->tid) == group) return true;
  }
  return false;
}

// As F_SETOWN takes it.
bool may_be_owner(int owner) { return owner == 0 || (owner > 0 ? is_member(owner) : owner != INT_MIN && is_own_group(-owner)); }

// The kernel spares pid 1 every signal for which it has no handler, unless a fault has raised it.
bool ignores_signal(struct thread *thread, int signal) {
  siginfo_t info;
  if (!main_is_init || thread->process->pid != main_pid || signal == SIGSTOP || signal == SIGCHLD) return false;
  if (status_field(proc_of(thread), "\nSigCgt:", 16) & BIT(signal - 1)) return false;
  const uint64_t faults = BIT(SIGSEGV) | BIT(SIGBUS) | BIT(SIGILL) | BIT(SIGFPE) | BIT(SIGTRAP) | BIT(SIGSYS);
  if (signal >= 64 || !(faults & BIT(signal))) return true;
  return ptrace(PTRACE_GETSIGINFO, thread->tid, 0, &info) == 0 && info.si_code <= 0;
}

// KERNEL if the thread may.
static long check_signal(struct thread *thread, pid_t pid, int signal) {
  if (!is_member(pid)) return -ESRCH;
  if (pid == main_pid && main_is_init && (signal == SIGKILL || signal == SIGSTOP)) return 0;
  if (capable(&thread->identity, CAP_KILL) || pid == thread->process->pid) return KERNEL;
  int result = take_descriptor(places, open_process(pid), NULL);
  return result < 0 ? -ESRCH : RULE(thread, SYS_kill, pid, signal);
}

static long signal_all(struct thread *thread, int signal) {
  long result = -ESRCH;
  EACH_THREAD(it) {
    if (!is_leader(it) || it->process == thread->process || (it->tid == main_pid && main_is_init)) continue;
    if (check_signal(thread, it->tid, signal) == KERNEL) result = result_of(kill(it->tid, signal));
  }
  return result;
}

// PID SIGNAL
long do_kill(struct thread *thread) {
  pid_t pid = thread->arg[0];
  int signal = thread->arg[1];
  if (pid == -1) return signal_all(thread, signal);
  if (pid <= 0) return may_be_owner(pid) ? KERNEL : -ESRCH;
  long result = check_signal(thread, pid == 1 ? main_pid : pid, signal);
  return result == KERNEL && pid == 1 ? REPLACE(thread, SYS_kill, NULL, main_pid, signal) : result;
}

// TID
long do_signal_thread(struct thread *thread) {
  pid_t tid = thread->arg[0];
  return tid <= 0 ? -EINVAL : is_member(tid) ? KERNEL : -ESRCH;
}

// FD SIGNAL *INFO FLAGS. Another thread could change what the descriptor is, so the signal goes by number.
long do_pidfd_signal(struct thread *thread) {
  char path[32], text[1024];
  snprintf(path, sizeof path, "fdinfo/%d", (int)thread->arg[0]);
  const char *line = read_text(proc_of(thread), path, text, sizeof text) > 0 ? strstr(text, "\nPid:") : NULL;
  if (!line || (uint32_t)thread->arg[3]) return line ? -EINVAL : -EBADF;
  pid_t pid = atoi(line + strlen("\nPid:"));
  long result = check_signal(thread, pid, thread->arg[1]);
  if (result != KERNEL) return result;
  return REPLACE(thread, thread->arg[2] ? SYS_rt_sigqueueinfo : SYS_kill, NULL, pid, thread->arg[1], thread->arg[2]);
}

// PID
long do_on_process(struct thread *thread) { return (pid_t)thread->arg[0] == 0 || is_member(thread->arg[0]) ? KERNEL : -ESRCH; }

// KIND ID KIND_OF_PROCESS: the next kind is a group, and the last all of a user's processes.
long do_on_selection(struct thread *thread) {
  int kind = thread->arg[0] - thread->arg[2], id = thread->arg[1];
  if (kind != 0 && kind != 1) return -EPERM;
  return id >= 0 && may_be_owner(kind ? -id : id) ? KERNEL : -ESRCH;
}

// The registers of a stopped thread, for each architecture.
#include "listener.h"
#include <elf.h>
#include <linux/audit.h>
#include <stddef.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <sys/user.h>
#include <ucontext.h>

static bool transfer(int request, pid_t tid, struct user_regs_struct *registers) {
#ifdef __x86_64__
  // Unlike a register set, this has one layout for 32-bit programs too.
  return ptrace(request == PTRACE_GETREGSET ? PTRACE_GETREGS : PTRACE_SETREGS, tid, 0, registers) == 0;
#else
  struct iovec set = {registers, sizeof *registers};
  return ptrace(request, tid, NT_PRSTATUS, &set) == 0 && set.iov_len == sizeof *registers;
#endif
}

#ifdef __x86_64__

// For a thread that has stopped for a signal: ERESTARTSYS or EINTR if that has interrupted a call, or else 0.
int read_interrupted_call(pid_t tid, struct seccomp_data *data) {
  struct user_regs_struct r;
  uint32_t info[2] = {0};
  if (!transfer(PTRACE_GETREGSET, tid, &r) || (int)r.orig_rax < 0) return 0;
  if ((int)r.rax != -ERESTARTSYS && (int)r.rax != -EINTR) return 0;
  ptrace(PTRACE_GET_SYSCALL_INFO, tid, sizeof info, info);
  *data = (struct seccomp_data){r.orig_rax, info[1], r.rip, {r.rdi, r.rsi, r.rdx, r.r10, r.r8, r.r9}};
  if (data->arch == AUDIT_ARCH_I386)
    *data = (struct seccomp_data){r.orig_rax, info[1], r.rip, {r.rbx, r.rcx, r.rdx, r.rsi, r.rdi, r.rbp}};
  return -(int)r.rax;
}

static void set_error(pid_t tid, long error) { ptrace(PTRACE_POKEUSER, tid, offsetof(struct user, regs.rax), -error); }

void restart_unless_handled(pid_t tid) { set_error(tid, ERESTARTNOHAND); }

// Also resumes the thread.
void restart_after_handler(pid_t tid, int signal) {
  set_error(tid, ERESTARTNOINTR);
  ptrace(PTRACE_CONT, tid, 0, signal);
}

// Sees every stop. True if the signal was only for the sake of a restart.
bool finish_restart(pid_t tid, int signal) { return (void)tid, (void)signal, false; }

#else

// On arm64 the kernel has already set the thread back to its call, and decides on EINTR after the stop. So the thread
// is stepped into its handler, and the context that the handler will return to is set back once more.
static struct restart {
  pid_t tid;
  uint64_t address, first_argument;
} restarts[256];

enum { SVC_SIZE = 4 };
static const uint32_t SVC = 0xd4000001;

int read_interrupted_call(pid_t tid, struct seccomp_data *data) {
  struct user_regs_struct r;
  uint32_t instruction;
  if (!transfer(PTRACE_GETREGSET, tid, &r)) return 0;
  if (read_memory(&(struct call){.tid = tid}, r.pc, &instruction, SVC_SIZE) < 0 || instruction != SVC) return 0;
  *data = (struct seccomp_data){r.regs[8], AUDIT_ARCH_AARCH64, r.pc, {0}};
  for (size_t i = 0; i < COUNT(data->args); i++) data->args[i] = r.regs[i];
  return ERESTARTSYS;
}

// The first argument of a call that has failed with EINTR is lost.
void restart_unless_handled(pid_t tid) { (void)tid; }

void restart_after_handler(pid_t tid, int signal) {
  struct restart *restart = restarts;
  struct user_regs_struct r;
  while (restart < restarts + COUNT(restarts) && restart->tid) restart++;
  bool steps = restart < restarts + COUNT(restarts) && signal && thread_field(tid, "\nSigCgt:", 16) & BIT(signal - 1) &&
               transfer(PTRACE_GETREGSET, tid, &r);
  if (steps) *restart = (struct restart){tid, r.pc, r.regs[0]};
  ptrace(steps ? PTRACE_SINGLESTEP : PTRACE_CONT, tid, 0, signal);
}

bool finish_restart(pid_t tid, int signal) {
  struct restart *restart = restarts;
  struct user_regs_struct r;
  while (restart < restarts + COUNT(restarts) && restart->tid != tid) restart++;
  if (restart == restarts + COUNT(restarts)) return false;
  restart->tid = 0;
  if (signal != SIGTRAP || !transfer(PTRACE_GETREGSET, tid, &r)) return false;
  uint64_t context = r.sp + sizeof(siginfo_t) + offsetof(ucontext_t, uc_mcontext);
  uint64_t pc = context + offsetof(mcontext_t, pc), result = context + offsetof(mcontext_t, regs);
  bool has_failed = (uint64_t)ptrace(PTRACE_PEEKDATA, tid, pc, 0) == restart->address + SVC_SIZE;
  if (has_failed && ptrace(PTRACE_PEEKDATA, tid, result, 0) == -EINTR) {
    ptrace(PTRACE_POKEDATA, tid, pc, restart->address);
    ptrace(PTRACE_POKEDATA, tid, result, restart->first_argument);
  }
  return true;
}

#endif

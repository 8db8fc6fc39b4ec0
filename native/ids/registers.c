// The registers of a stopped thread, for each architecture.
#include "listener.h"
#include <elf.h>
#include <linux/audit.h>
#include <stddef.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/uio.h>
#include <ucontext.h>

#ifdef __x86_64__

// Unlike a register set, these have one layout for 32-bit programs too.
bool get_registers(pid_t tid, struct user_regs_struct *r) { return ptrace(PTRACE_GETREGS, tid, 0, r) == 0; }
bool set_registers(pid_t tid, struct user_regs_struct *r) { return ptrace(PTRACE_SETREGS, tid, 0, r) == 0; }

void prepare_call(struct user_regs_struct *r, uint64_t instruction, long number, const uint64_t a[6]) {
  r->rip = instruction, r->rax = number, r->orig_rax = -1;
  r->rdi = a[0], r->rsi = a[1], r->rdx = a[2], r->r10 = a[3], r->r8 = a[4], r->r9 = a[5];
}

long result_in(const struct user_regs_struct *r) { return r->rax; }

// For a thread that has stopped for a signal: ERESTARTSYS or EINTR if that has interrupted a call, or else 0.
int read_interrupted_call(pid_t tid, struct seccomp_data *data) {
  struct user_regs_struct r;
  uint32_t info[2] = {0};
  if (!get_registers(tid, &r) || (int)r.orig_rax < 0) return 0;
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

static bool transfer(int request, pid_t tid, struct user_regs_struct *r) {
  struct iovec set = {r, sizeof *r};
  return ptrace(request, tid, NT_PRSTATUS, &set) == 0 && set.iov_len == sizeof *r;
}

bool get_registers(pid_t tid, struct user_regs_struct *r) { return transfer(PTRACE_GETREGSET, tid, r); }
bool set_registers(pid_t tid, struct user_regs_struct *r) { return transfer(PTRACE_SETREGSET, tid, r); }

void prepare_call(struct user_regs_struct *r, uint64_t instruction, long number, const uint64_t a[6]) {
  r->pc = instruction, r->regs[8] = number;
  memcpy(r->regs, a, 6 * sizeof *a);
}

long result_in(const struct user_regs_struct *r) { return r->regs[0]; }

// On arm64 the kernel has already set the thread back to its call, and decides on EINTR after the stop. So the thread
// is stepped into its handler, and the context that the handler will return to is set back once more.
static struct restart {
  pid_t tid;
  uint64_t address, first_argument;
} restarts[256];

enum { SVC_SIZE = 4 };

int read_interrupted_call(pid_t tid, struct seccomp_data *data) {
  struct user_regs_struct r;
  char instruction[SVC_SIZE];
  if (!get_registers(tid, &r)) return 0;
  if (read_memory(&(struct call){.tid = tid}, r.pc, instruction, SVC_SIZE) < 0) return 0;
  if (memcmp(instruction, CALL_INSTRUCTION, SVC_SIZE) != 0) return 0;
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
               get_registers(tid, &r);
  if (steps) *restart = (struct restart){tid, r.pc, r.regs[0]};
  ptrace(steps ? PTRACE_SINGLESTEP : PTRACE_CONT, tid, 0, signal);
}

bool finish_restart(pid_t tid, int signal) {
  struct restart *restart = restarts;
  struct user_regs_struct r;
  while (restart < restarts + COUNT(restarts) && restart->tid != tid) restart++;
  if (restart == restarts + COUNT(restarts)) return false;
  restart->tid = 0;
  if (signal != SIGTRAP || !get_registers(tid, &r)) return false;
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

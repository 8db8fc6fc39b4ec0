// Has a stopped thread make system calls, through an instruction of its vDSO, and then go on as if it had not.
#include "listener.h"
#include <elf.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

enum { CALL_STOP = SIGTRAP | 0x80 };

// All 64-bit programs have the same vDSO as this one. It falls back on system calls, so it has the instruction.
static uint64_t find_instruction(pid_t tid, int proc) {
  const Elf64_Ehdr *own = (void *)getauxval(AT_SYSINFO_EHDR);
  uint64_t theirs = auxiliary_value(&(struct call){.tid = tid, .proc = proc}, AT_SYSINFO_EHDR);
  const char *found = own ? memmem(own, own->e_shoff, CALL_INSTRUCTION, sizeof CALL_INSTRUCTION - 1) : NULL;
  return found && theirs ? theirs + (found - (const char *)own) : 0;
}

bool begin_injection(struct injection *injection, pid_t tid, int proc) {
  *injection = (struct injection){.tid = tid, .instruction = find_instruction(tid, proc)};
  if (!injection->instruction || !get_registers(tid, &injection->registers)) return false;
  ptrace(PTRACE_GETSIGMASK, tid, sizeof injection->mask, &injection->mask);
  ptrace(PTRACE_SETSIGMASK, tid, sizeof injection->mask, &(uint64_t){UINT64_MAX});
  // The end of a first thread is reported only after the others', which this thread would have to collect.
  return ptrace(PTRACE_SETOPTIONS, tid, 0, TRACE_OPTIONS | PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEEXIT) == 0;
}

static bool is_ending(int status) { return !WIFSTOPPED(status) || status >> 16 == PTRACE_EVENT_EXIT; }

// Resumes the thread up to its next stop at a call, or with PTRACE_CONT its next PTRACE_EVENT_STOP.
static bool run_to_stop(struct injection *injection, int request) {
  int *status = &injection->status;
  for (int signal = 0; !injection->has_ended;) {
    if (request == PTRACE_CONT) ptrace(PTRACE_INTERRUPT, injection->tid, 0, 0);
    ptrace(request, injection->tid, 0, signal);
    if (waitpid(injection->tid, status, __WALL) < 0) *status = 0;
    if ((injection->has_ended = is_ending(*status))) break;
    if (request == PTRACE_CONT ? *status >> 16 == PTRACE_EVENT_STOP : WSTOPSIG(*status) == CALL_STOP) return true;
    signal = *status >> 16 ? 0 : WSTOPSIG(*status); // SIGSTOP, which no mask blocks
  }
  return false;
}

long inject(struct injection *injection, long number, uint64_t a, uint64_t b, uint64_t c, uint64_t d) {
  struct user_regs_struct registers = injection->registers;
  prepare_call(&registers, injection->instruction, number, (uint64_t[]){a, b, c, d, 0, 0});
  bool done = !injection->has_ended && set_registers(injection->tid, &registers) &&
              run_to_stop(injection, PTRACE_SYSCALL) && run_to_stop(injection, PTRACE_SYSCALL) &&
              get_registers(injection->tid, &registers);
  return done ? result_in(&registers) : -ESRCH;
}

// The registers go back in a stop like the first, after which the kernel restarts a call that was interrupted.
int end_injection(struct injection *injection) {
  if (run_to_stop(injection, PTRACE_CONT)) {
    set_registers(injection->tid, &injection->registers);
    ptrace(PTRACE_SETSIGMASK, injection->tid, sizeof injection->mask, &injection->mask);
    ptrace(PTRACE_SETOPTIONS, injection->tid, 0, TRACE_OPTIONS);
  }
  return injection->status;
}

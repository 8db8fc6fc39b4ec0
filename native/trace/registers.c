// The call of a stopped thread, as its registers hold it.
#include "trace.h"
#include <elf.h>
#include <sys/ptrace.h>
#include <sys/uio.h>

static bool transfer(int request, pid_t tid, int set, void *data, size_t size) {
  return ptrace(request, tid, set, &(struct iovec){data, size}) == 0;
}

static bool get(const struct thread *thread, struct user_regs_struct *registers) {
  return transfer(PTRACE_GETREGSET, thread->tid, NT_PRSTATUS, registers, sizeof *registers);
}

// A thread whose call could not be changed must not go on with it.
static void require(const struct thread *thread, bool is_done) {
  if (!is_done) syscall(SYS_tkill, thread->tid, 9);
}

static void set(const struct thread *thread, struct user_regs_struct *registers) {
  require(thread, transfer(PTRACE_SETREGSET, thread->tid, NT_PRSTATUS, registers, sizeof *registers));
}

#ifdef __x86_64__
#define ARGUMENTS(r) {&(r).rdi, &(r).rsi, &(r).rdx, &(r).r10, &(r).r8, &(r).r9}
#define NUMBER(r) (r).orig_rax
#define RESULT(r) (r).rax
#define COUNTER(r) (r).rip

static void set_number(const struct thread *thread, struct user_regs_struct *registers, int number) {
  (void)thread;
  registers->orig_rax = number;
}

static void rewind_call(struct user_regs_struct *registers) {
  registers->rip -= 2;
  registers->rax = registers->orig_rax;
}
#else
#define ARGUMENTS(r) {&(r).regs[0], &(r).regs[1], &(r).regs[2], &(r).regs[3], &(r).regs[4], &(r).regs[5]}
#define NUMBER(r) (r).regs[8]
#define RESULT(r) (r).regs[0]
#define COUNTER(r) (r).pc

static void set_number(const struct thread *thread, struct user_regs_struct *registers, int number) {
  (void)registers;
  require(thread, transfer(PTRACE_SETREGSET, thread->tid, NT_ARM_SYSTEM_CALL, &number, sizeof number));
}

static void rewind_call(struct user_regs_struct *registers) { registers->pc -= 4; }
#endif

bool load_call(struct thread *thread) {
  if (!get(thread, &thread->registers)) return require(thread, false), false;
  unsigned long long *arguments[] = ARGUMENTS(thread->registers);
  for (size_t i = 0; i < COUNT(arguments); i++) thread->raw[i] = *arguments[i];
  thread->number = NUMBER(thread->registers);
  return true;
}

uint64_t address_of_call(const struct thread *thread) { return COUNTER(thread->registers); }

void skip_call(struct thread *thread, long result) {
  struct user_regs_struct registers = thread->registers;
  set_number(thread, &registers, -1);
  RESULT(registers) = result;
  set(thread, &registers);
}

void change_call(struct thread *thread, int number, const uint64_t *values) {
  struct user_regs_struct registers = thread->registers;
  unsigned long long *arguments[] = ARGUMENTS(registers);
  for (size_t i = 0; i < COUNT(arguments); i++) *arguments[i] = values[i];
  thread->has_other_first = values[0] != thread->raw[0];
  set_number(thread, &registers, number);
  set(thread, &registers);
}

long load_result(const struct thread *thread) {
  struct user_regs_struct registers;
  return get(thread, &registers) ? (long)RESULT(registers) : -ESRCH;
}

// Programs count on their registers being kept. A call that a signal has interrupted also restarts from these, but for
// its first argument: on arm64, some kernels would take the changed one. Such a call is therefore set back here.
void restore_call(struct thread *thread, long result) {
  enum { ERESTARTSYS = 512, ERESTARTNOINTR };
  struct user_regs_struct registers = thread->registers;
  bool is_interrupted = result == -ERESTARTSYS || result == -ERESTARTNOINTR;
  if (result == AGAIN || (is_interrupted && thread->has_other_first)) rewind_call(&registers);
  else RESULT(registers) = result;
  set(thread, &registers);
}

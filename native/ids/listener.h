// What only the notifier has, which intercepts calls through a seccomp listener. The rules are in ids.h.
#pragma once
#include "ids.h"
#include <signal.h>
#include <sys/user.h>

// The kernel's own results for a call that a signal has interrupted.
enum { ERESTARTSYS = 512, ERESTARTNOINTR = 513, ERESTARTNOHAND = 514 };

// workers.c
_Noreturn void supervise(int control, void (*on_message)(int control));
struct listener;
void add_listener(int fd, bool is_watch);
void retire_watches(void);
bool is_retired(const struct listener *listener);
int listener_flags(void);

// registration.c
bool register_thread(pid_t tid, const struct identity *identity);
bool register_process(pid_t pid);

// program.c
uint64_t auxiliary_value(const struct call *call, uint64_t type);

// on-demand.c
long on_watched_call(handler *handle, struct call *call, const struct listener *listener);

// proc-search.c
typedef bool thread_test(pid_t tid, void *argument);
bool any_thread(pid_t pid, thread_test *test, void *argument);
bool any_thread_sharing(int proc, const char *namespace, thread_test *test, void *argument);
uint64_t thread_field(pid_t tid, const char *name, int base);

// tracing.c
#define RELEASE_SIGNAL SIGRTMIN // asks a notifier to stop tracing the thread that its value names
#define TRACE_OPTIONS (PTRACE_O_TRACEFORK | PTRACE_O_TRACEVFORK | PTRACE_O_TRACECLONE | PTRACE_O_TRACEEXEC)
void prepare_tracing(void);
bool is_traced(pid_t tid);
bool trace_process(pid_t tid);
void release_thread(pid_t tid);
bool upgrade_container(pid_t tid);
bool stop_for_upgrade(pid_t tid);

// upgrade.c
thread_test begin_upgrade;
void stop_watched_threads(int proc);
int upgrade_thread(pid_t tid, int status);

// injection.c
struct injection {
  pid_t tid;
  int status;
  bool has_ended;
  uint64_t instruction, mask;
  struct user_regs_struct registers;
};
bool begin_injection(struct injection *injection, pid_t tid, int proc);
long inject(struct injection *injection, long number, uint64_t a, uint64_t b, uint64_t c, uint64_t d);
int end_injection(struct injection *injection);

// interruptions.c
void note_passed_call(handler *handle, const struct call *call);
bool deliver_signal(pid_t tid, int signal);

// registers.c
#ifdef __x86_64__
#define CALL_INSTRUCTION "\x0f\x05"
#else
#define CALL_INSTRUCTION "\x01\x00\x00\xd4"
#endif
bool get_registers(pid_t tid, struct user_regs_struct *registers);
bool set_registers(pid_t tid, struct user_regs_struct *registers);
void prepare_call(struct user_regs_struct *registers, uint64_t instruction, long number, const uint64_t arguments[6]);
long result_in(const struct user_regs_struct *registers);
int read_interrupted_call(pid_t tid, struct seccomp_data *data);
void restart_unless_handled(pid_t tid);
void restart_after_handler(pid_t tid, int signal);
bool finish_restart(pid_t tid, int signal);

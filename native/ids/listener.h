// What only the notifier has, which intercepts calls through a seccomp listener. The rules are in ids.h.
#pragma once
#include "ids.h"
#include <signal.h>

// The kernel's own results for a call that a signal has interrupted.
enum { ERESTARTSYS = 512, ERESTARTNOINTR = 513, ERESTARTNOHAND = 514 };

// workers.c
_Noreturn void supervise(int control, void (*on_message)(int control));
void add_listener(int fd);

// proc-search.c
typedef bool thread_test(pid_t tid, void *argument);
bool any_thread(pid_t pid, thread_test *test, void *argument);
bool any_thread_sharing(int proc, const char *namespace, thread_test *test, void *argument);
uint64_t thread_field(pid_t tid, const char *name, int base);

// tracing.c
#define RELEASE_SIGNAL SIGRTMIN // asks a notifier to stop tracing the thread that its value names
void prepare_tracing(void);
bool is_traced(pid_t tid);
bool trace_process(pid_t tid);
void release_thread(pid_t tid);

// interruptions.c
void note_passed_call(handler *handle, const struct call *call);
bool deliver_signal(pid_t tid, int signal);

// registers.c
int read_interrupted_call(pid_t tid, struct seccomp_data *data);
void restart_unless_handled(pid_t tid);
void restart_after_handler(pid_t tid, int signal);
bool finish_restart(pid_t tid, int signal);

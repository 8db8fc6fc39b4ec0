// The loop that takes each stop of each thread.
#include "trace.h"
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <time.h>

enum { CALL_RETURNED = SIGTRAP | 0x80 };

bool is_paused;
static bool is_ending, any_deferred;
static pid_t attended;

// Other threads' stops wait until this thread's next.
void attend_only(const struct thread *thread) { attended = thread->tid; }

void pause_sandbox(bool pause) {
  is_paused = pause;
  if (pause) EACH_THREAD(it) ptrace(PTRACE_INTERRUPT, it->tid, 0, 0);
}

void end_sandbox(void) {
  is_ending = true;
  if (spawner) kill(spawner, SIGKILL);
  EACH_THREAD(it) kill(it->tid, SIGKILL);
}

static void resume(const struct thread *thread, int signal) {
  ptrace(thread->is_replaced ? PTRACE_SYSCALL : PTRACE_CONT, thread->tid, 0, signal);
}

static pid_t pid_of_event(pid_t tid) {
  unsigned long pid = 0;
  ptrace(PTRACE_GETEVENTMSG, tid, 0, &pid);
  return pid;
}

static void on_call(struct thread *thread) {
  if (!load_call(thread)) return;
  long result = perform_call(thread);
  if (result == REPLACED) return;
  release_call(thread);
  if (result != KERNEL) skip_call(thread, result);
}

static void on_return(struct thread *thread) {
  long result = load_result(thread);
  if (thread->finish) result = thread->finish(thread, result);
  if (result != AGAIN) thread->prepared.count = 0;
  restore_call(thread, result);
  release_call(thread);
}

// The child's own first stop may have come already, and so may its death.
static void on_fork(struct thread *parent) {
  pid_t tid = pid_of_event(parent->tid);
  struct thread *child = find_thread(tid);
  if (!child && waitid(P_PID, tid, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT | __WALL) < 0) return;
  inherit(child ?: add_thread(tid), parent);
  if (is_loading(parent)) kill(tid, SIGKILL); // it would have no staging area: see exec.c
}

// A thread that is not the first takes that one's number, and that one's end is never reported.
static struct thread *on_exec_done(struct thread *first) {
  struct thread *thread = find_thread(pid_of_event(first->tid)) ?: first;
  pid_t pid = first->tid;
  if (thread != first) {
    remove_thread(first);
    renumber_thread(thread, pid);
  }
  complete_exec(thread);
  release_call(thread);
  return thread;
}

static void on_stop(struct thread *thread, int status) {
  int signal = WSTOPSIG(status), event = status >> 16;
  if (event == PTRACE_EVENT_STOP && signal != SIGTRAP) return (void)ptrace(PTRACE_LISTEN, thread->tid, 0, 0);
  if (event == PTRACE_EVENT_SECCOMP) on_call(thread);
  else if (event == PTRACE_EVENT_EXEC) thread = on_exec_done(thread);
  else if (event && event != PTRACE_EVENT_STOP) on_fork(thread);
  else if (signal == CALL_RETURNED && thread->is_replaced) on_return(thread);
  bool is_signal = !event && signal != CALL_RETURNED;
  resume(thread, is_signal && !ignores_signal(thread, signal) ? signal : 0);
}

// Nothing tells who a child is whose parent was killed in the middle of the fork. It ends as if it had not been made.
static void kill_if_abandoned(struct thread *child) {
  if (child->process || is_spawning || status_field(proc_of(child), "\nPPid:", 10) != (uint64_t)getpid()) return;
  if (status_field(child->proc, "\nTgid:", 10) == (uint64_t)child->tid) kill(child->tid, SIGKILL);
}

static void on_death(struct thread *thread, int status) {
  const struct process *process = thread->process;
  pid_t tid = thread->tid;
  if (process && process->pid == tid && process->answers >= 0)
    answer(process->answers, "exit %d", WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status));
  remove_thread(thread);
  if (tid == main_pid) end_sandbox();
  if (any_deferred) EACH_THREAD(it) kill_if_abandoned(it);
}

static void on_spawner(int status) {
  if (!WIFSTOPPED(status)) return spawner = 0, end_sandbox();
  if (status >> 16 == PTRACE_EVENT_FORK) finish_spawn(pid_of_event(spawner));
  else if (WSTOPSIG(status) == SIGUSR1) take_request();
  ptrace(PTRACE_CONT, spawner, 0, 0);
}

static bool must_wait(const struct thread *thread) { return !thread->process || is_paused || attended; }

static void defer_stop(struct thread *thread, int status) {
  thread->deferred = status;
  any_deferred = true;
  kill_if_abandoned(thread);
}

static void take_deferred(void) {
  any_deferred = false;
  for (struct thread *thread = next_thread(NULL); thread;) {
    int status = thread->deferred;
    if (status && !must_wait(thread)) {
      thread->deferred = 0;
      on_stop(thread, status);
      thread = next_thread(NULL); // the list may have changed
    } else {
      any_deferred |= status != 0;
      thread = next_thread(thread);
    }
  }
}

static void on_event(pid_t tid, int status) {
  struct thread *thread = find_thread(tid);
  bool was_attended = tid == attended;
  if (was_attended) attended = 0;
  if (tid == spawner) on_spawner(status);
  else if (!WIFSTOPPED(status)) thread ? on_death(thread, status) : (void)0; // or else an orphan, now collected
  else if (is_ending) kill(tid, SIGKILL);
  else if (thread && (was_attended || !must_wait(thread))) thread->deferred = 0, on_stop(thread, status);
  else defer_stop(thread ?: add_thread(tid), status);
  if (any_deferred && !is_paused && !attended && !is_ending) take_deferred();
}

static int64_t now_us(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

// Waking an idle processor costs more than answering a call, so the next stop is polled for briefly. Each poll that
// finds nothing, as when the program computes or shares this processor, doubles the number of stops that go without.
static pid_t next_event(int *status) {
  enum { POLL_US = 100, MOST_SKIPPED = 64 };
  static int to_skip, skipped;
  if (skipped++ >= to_skip) {
    skipped = 0;
    for (int64_t end = now_us() + POLL_US; now_us() < end;) {
      pid_t tid = waitpid(-1, status, __WALL | WNOHANG);
      if (tid != 0) return to_skip = 0, tid;
    }
    if (to_skip < MOST_SKIPPED) to_skip = to_skip * 2 + (to_skip == 0);
  }
  return waitpid(-1, status, __WALL);
}

_Noreturn void trace_sandbox(void) {
  for (int status;;) {
    pid_t tid = next_event(&status);
    if (tid > 0) on_event(tid, status);
    else if (errno != EINTR) break;
  }
  remove_ipc_objects();
  _exit(0);
}

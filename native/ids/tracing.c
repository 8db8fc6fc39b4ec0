// The thread that traces processes, for their signals (handlers.c) or to upgrade them (upgrade.c). They stop at signals,
// and at forks, since a child has its parent's handlers. An exec resets those, and ends the tracing.
#include "listener.h"
#include <pthread.h>
#include <semaphore.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

enum { MOST_PIDS = 1 << 22, MOST_RELEASED = 1024 };

enum state { UNTRACED, TRACED, UPGRADING, RELEASING, RELEASED };
static _Atomic uint8_t states[MOST_PIDS];
static size_t upgrading_count;

// Threads that debuggers have asked for, and when. They are traced again when the debugger has gone.
static struct released {
  pid_t tid;
  time_t at;
} released[MOST_RELEASED];
static size_t released_count;

// Only the thread that has attached may use ptrace, so workers hand it their requests, one at a time.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static sem_t finished;
static struct request {
  thread_test *run;
  pid_t tid;
  bool result;
} *_Atomic request;
static sigset_t wake_ups;

bool is_traced(pid_t tid) { return states[tid] != UNTRACED && states[tid] != RELEASED; }

static void set_state(pid_t tid, enum state state) {
  upgrading_count += (state == UPGRADING) - (states[tid] == UPGRADING);
  states[tid] = state;
}

static time_t seconds_now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
  return time.tv_sec;
}

static bool seize(pid_t tid) {
  if (ptrace(PTRACE_SEIZE, tid, 0, TRACE_OPTIONS) < 0) return false;
  states[tid] = TRACED;
  return true;
}

static bool seize_if_new(pid_t tid, void *any) {
  if (states[tid] == UNTRACED && seize(tid)) *(bool *)any = true;
  return false;
}

static bool seize_process(pid_t tid, void *unused) {
  for (bool any = true; any;) any = false, any_thread(tid, seize_if_new, &any);
  return (void)unused, is_traced(tid);
}

// False also for a thread that is on its way to that stop.
bool stop_for_upgrade(pid_t tid) {
  if (states[tid] == UPGRADING || (!is_traced(tid) && !seize(tid))) return false;
  set_state(tid, UPGRADING);
  return ptrace(PTRACE_INTERRUPT, tid, 0, 0) == 0;
}

static bool begin_release(pid_t tid, void *unused) {
  bool is_free = tid > 0 && tid < MOST_PIDS && states[tid] != UPGRADING;
  if (is_free && ptrace(PTRACE_INTERRUPT, tid, 0, 0) == 0) states[tid] = RELEASING;
  return (void)unused, true;
}

static void detach(pid_t tid, int signal) {
  bool is_wanted = states[tid] == RELEASING && released_count < MOST_RELEASED;
  if (is_wanted) released[released_count++] = (struct released){tid, seconds_now()};
  set_state(tid, is_wanted ? RELEASED : UNTRACED);
  ptrace(PTRACE_DETACH, tid, 0, signal);
}

static void retake_released(void) {
  for (struct released *one = released; one < released + released_count; one++) {
    if (seconds_now() - one->at < 2) continue;
    if (states[one->tid] == RELEASED && !seize(one->tid) && errno == EPERM) {
      one->at = seconds_now() - 1;
      continue;
    }
    if (states[one->tid] == RELEASED) states[one->tid] = UNTRACED;
    *one-- = released[--released_count];
  }
}

static int finish_upgrade(pid_t tid, int status) {
  status = upgrade_thread(tid, status);
  set_state(tid, TRACED);
  // A fork that was under way may have made another.
  SCOPED int proc = upgrading_count ? -1 : open_process(tid);
  if (proc >= 0) stop_watched_threads(proc);
  return status;
}

static void on_event(pid_t tid, int status) {
  unsigned long former;
  if (states[tid] == UPGRADING && status >> 16 == PTRACE_EVENT_STOP) status = finish_upgrade(tid, status);
  if (!WIFSTOPPED(status)) return set_state(tid, UNTRACED);
  int event = status >> 16, signal = WSTOPSIG(status);
  if (!is_traced(tid)) states[tid] = TRACED; // a new child
  // A thread that is not the first takes that one's number at exec.
  if (event == PTRACE_EVENT_EXEC && ptrace(PTRACE_GETEVENTMSG, tid, 0, &former) == 0 && (pid_t)former != tid) {
    set_state(tid, states[former]);
    set_state(former, UNTRACED);
  }
  if (states[tid] == UPGRADING) ptrace(PTRACE_INTERRUPT, tid, 0, 0); // any stop cancels the one that was asked for
  else if (event == PTRACE_EVENT_EXEC) return detach(tid, 0);
  if (finish_restart(tid, event ? 0 : signal)) signal = 0;
  if (states[tid] == RELEASING) return detach(tid, event ? 0 : signal);
  if (event == PTRACE_EVENT_STOP && signal != SIGTRAP) ptrace(PTRACE_LISTEN, tid, 0, 0); // job control has stopped it
  else if (event || !signal) ptrace(PTRACE_CONT, tid, 0, 0);
  else if (!deliver_signal(tid, signal)) detach(tid, signal);
}

static void *trace(void *unused) {
  for (;;) {
    siginfo_t info;
    int status, signal = sigtimedwait(&wake_ups, &info, released_count ? &(struct timespec){.tv_sec = 1} : NULL);
    if (signal == RELEASE_SIGNAL) begin_release(info.si_value.sival_int, NULL);
    struct request *asked = atomic_exchange(&request, NULL);
    if (asked) asked->result = asked->run(asked->tid, NULL), sem_post(&finished);
    // A few at a time, so that no request waits behind a flood of signals.
    for (pid_t tid, count = 0; (tid = waitpid(-1, &status, __WALL | __WNOTHREAD | WNOHANG)) > 0;) {
      on_event(tid, status);
      if (++count == 64 && raise(SIGCHLD) == 0) break;
    }
    retake_released();
  }
  return unused;
}

static bool ask_tracer(thread_test *run, pid_t tid) {
  static pthread_t thread;
  struct request asked = {run, tid, false};
  pthread_mutex_lock(&lock);
  if (!thread && pthread_create(&thread, NULL, trace, NULL) != 0) thread = 0;
  if (thread) {
    request = &asked;
    pthread_kill(thread, SIGCHLD);
    while (sem_wait(&finished) < 0) continue;
  }
  pthread_mutex_unlock(&lock);
  return asked.result;
}

// Traces all threads of the process. False if the host refuses, or if a debugger has this one.
bool trace_process(pid_t tid) { return states[tid] != RELEASED && ask_tracer(seize_process, tid); }

// The thread is let go before it runs another instruction.
void release_thread(pid_t tid) { ask_tracer(begin_release, tid); }

// Whether all threads of the container will come under emulation before they run another instruction.
bool upgrade_container(pid_t tid) { return ask_tracer(begin_upgrade, tid); }

// Comes before the first thread is made.
void prepare_tracing(void) {
  sem_init(&finished, 0, 0);
  sigemptyset(&wake_ups);
  sigaddset(&wake_ups, SIGCHLD);
  sigaddset(&wake_ups, RELEASE_SIGNAL);
  sigprocmask(SIG_BLOCK, &wake_ups, NULL);
}

// One thread serves each listener, since every idle thread would be woken for every call. While calls are coming, the
// main thread looks on, and adds a thread wherever a call waits behind another: a hung mount holds up only its users.
#include "listener.h"
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>

#define SET_FLAGS SECCOMP_IOW(4, uint64_t)
enum { SYNC_WAKE_UP = 1, TICK_MS = 20, MOST_WORKERS = 256, SPARE_CALLS = 32, STACK_BYTES = 1 << 20 };

struct listener {
  struct listener *next;
  int fd;
  atomic_int workers, idle;
  atomic_bool over;
  bool is_watch; // its filter is the small one of on-demand.c
  int upgrades_before;
  pthread_t threads[MOST_WORKERS]; // 0 where there is none
};

static struct listener *listeners, *_Atomic added;
static atomic_int upgrades;
static size_t listener_count;
static atomic_bool watching, active;
static int wake_up;

static bool knows_flags(int flags) {
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, NULL) < 0 && errno == EFAULT;
}

// For seccomp(2), or -errno.
int listener_flags(void) {
  enum { WAIT_KILLABLE_RECV = 1 << 5 };
  int flags = SECCOMP_FILTER_FLAG_NEW_LISTENER | SECCOMP_FILTER_FLAG_SPEC_ALLOW;
  return knows_flags(flags | WAIT_KILLABLE_RECV) ? flags | WAIT_KILLABLE_RECV : knows_flags(flags) ? flags : -errno;
}

bool is_retired(const struct listener *listener) { return listener->is_watch && listener->upgrades_before != upgrades; }

// Closes the listeners of the small filters.
void retire_watches(void) {
  upgrades++;
  eventfd_write(wake_up, 1);
}

static long decide(const struct listener *listener, const struct seccomp_notif *request) {
  struct call call = {.listener = listener->fd, .id = request->id, .tid = request->pid};
  handler *handle = find_handler(&request->data, &call);
  long token = handle ? attach_thread(&call) : -1;
  if (token < 0) return -ENOSYS;
  if (listener->is_watch) return on_watched_call(handle, &call, listener);
  load_identity(&call, token);
  follow_namespace(&call);
  long result = handle(&call);
  if (result == KERNEL) note_passed_call(handle, &call);
  return result;
}

static void answer(int listener, uint64_t id, long result) {
  struct seccomp_notif_resp response = {.id = id};
  if (result == KERNEL) response.flags = SECCOMP_USER_NOTIF_FLAG_CONTINUE;
  else if (result < 0) response.error = result;
  else response.val = result;
  if (result != ANSWERED) ioctl(listener, SECCOMP_IOCTL_NOTIF_SEND, &response); // fails if the caller has died
}

// A thread leaves after many calls in a row during which another stood idle.
static bool may_leave(struct listener *listener, int *spare_calls) {
  *spare_calls = listener->idle > 0 ? *spare_calls + 1 : 0;
  int workers = listener->workers;
  return *spare_calls > SPARE_CALLS && workers > 1 &&
         atomic_compare_exchange_strong(&listener->workers, &workers, workers - 1);
}

static void *work(void *argument) {
  struct listener *listener = argument;
  if (unshare(CLONE_FS) < 0) _exit(1); // a umask of its own
  // A batch thread preempts nobody when it is woken. The caller that wakes this one is about to sleep anyway.
  if (sched_getscheduler(0) == SCHED_OTHER) sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
  for (int spare_calls = 0, leaving = false; !leaving && !listener->over;) {
    struct seccomp_notif request = {0};
    if (ioctl(listener->fd, SECCOMP_IOCTL_NOTIF_RECV, &request) < 0) {
      leaving = poll(&(struct pollfd){.fd = listener->fd}, 1, 0) > 0;
      continue;
    }
    listener->idle--;
    active = true;
    if (!watching && !atomic_exchange(&watching, true)) eventfd_write(wake_up, 1);
    long result = decide(listener, &request);
    leaving = may_leave(listener, &spare_calls);
    if (!leaving) listener->idle++; // before the answer, which hands this CPU to the caller
    answer(listener->fd, request.id, result);
  }
  clear_thread_cache();
  return NULL;
}

// Joins the threads that have left, and returns how many remain.
static int collect(struct listener *listener) {
  int remaining = 0;
  for (pthread_t *thread = listener->threads; thread < listener->threads + MOST_WORKERS; thread++) {
    if (*thread && pthread_tryjoin_np(*thread, NULL) == 0) *thread = 0;
    if (*thread && listener->over) pthread_kill(*thread, SIGUSR1); // older kernels let it wait for ever
    remaining += *thread != 0;
  }
  return remaining;
}

static void add_worker(struct listener *listener) {
  if (collect(listener) == MOST_WORKERS) return;
  pthread_t *thread = listener->threads;
  while (*thread) thread++;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, STACK_BYTES);
  listener->workers++;
  listener->idle++;
  if (pthread_create(thread, &attributes, work, listener) == 0) return;
  *thread = 0;
  listener->workers--;
  listener->idle--;
}

// From any thread.
void add_listener(int fd, bool is_watch) {
  struct listener *listener = malloc(sizeof *listener);
  if (!listener) _exit(1);
  ioctl(fd, SET_FLAGS, SYNC_WAKE_UP); // since Linux 6.6
  *listener = (struct listener){.next = added, .fd = fd, .is_watch = is_watch, .upgrades_before = upgrades};
  while (!atomic_compare_exchange_weak(&added, &listener->next, listener)) continue;
  eventfd_write(wake_up, 1);
}

static void start_added(void) {
  for (struct listener *listener = atomic_exchange(&added, NULL), *next; listener; listener = next) {
    next = listener->next;
    listener->next = listeners;
    listeners = listener;
    listener_count++;
    add_worker(listener);
  }
}

// Returns whether the listener needs another look soon.
static bool check_listener(struct listener **link) {
  struct listener *listener = *link;
  struct pollfd state = {.fd = listener->fd, .events = POLLIN};
  poll(&state, 1, 0);
  if (state.revents & POLLHUP || is_retired(listener)) listener->over = true;
  if (!listener->over) {
    if (state.revents & POLLIN && listener->idle == 0) add_worker(listener);
    return listener->idle < listener->workers || listener->workers == 0;
  }
  if (collect(listener) > 0) return true;
  *link = listener->next;
  listener_count--;
  close(listener->fd);
  free(listener);
  return false;
}

static void interrupt(int signal) { (void)signal; }

_Noreturn void supervise(int control, void (*on_message)(int control)) {
  sigaction(SIGUSR1, &(struct sigaction){.sa_handler = interrupt}, NULL);
  if ((wake_up = eventfd(0, EFD_NONBLOCK)) < 0) _exit(1);
  for (;;) {
    struct pollfd waits[2 + listener_count], *next = waits;
    *next++ = (struct pollfd){.fd = control, .events = POLLIN};
    *next++ = (struct pollfd){.fd = wake_up, .events = POLLIN};
    for (struct listener *listener = listeners; listener; listener = listener->next)
      *next++ = (struct pollfd){.fd = listener->over ? -1 : listener->fd};
    poll(waits, next - waits, watching ? TICK_MS : -1);
    if (waits[0].revents) on_message(control);
    if (waits[1].revents) eventfd_read(wake_up, &(eventfd_t){0});
    start_added();
    watching = false; // first, so that a call which the look below misses wakes this thread
    bool again = atomic_exchange(&active, false);
    for (struct listener **link = &listeners, *listener; (listener = *link);) {
      again |= check_listener(link);
      if (*link == listener) link = &listener->next;
    }
    if (again) watching = true;
  }
}

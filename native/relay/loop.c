// Readiness and deadlines. With nothing in a timed queue, the relay sleeps until a packet comes.
#include "relay.h"
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

// An event names a descriptor and its generation: one handler may close what a later event of the batch is about.
static struct slot {
  struct watcher *watcher;
  uint32_t generation;
} *slots;
static int slot_count, epoll;
static struct queue *timed_queues;

bool start_loop(void) { return (epoll = epoll_create1(0)) >= 0; }

int64_t now_ms(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

static bool control(int operation, int fd, uint32_t events) {
  struct epoll_event event = {events, {.u64 = (uint64_t)slots[fd].generation << 32 | fd}};
  return epoll_ctl(epoll, operation, fd, &event) == 0;
}

// On a descriptor that is watched already, this changes the events.
bool watch(struct watcher *watcher, uint32_t events) {
  int fd = watcher->fd;
  if (fd < 0) return false;
  if (fd >= slot_count) {
    int count = 2 * fd + 64;
    struct slot *grown = realloc(slots, count * sizeof *slots);
    if (!grown) return false;
    memset(grown + slot_count, 0, (count - slot_count) * sizeof *slots);
    slots = grown, slot_count = count;
  }
  int operation = slots[fd].watcher ? EPOLL_CTL_MOD : EPOLL_CTL_ADD;
  slots[fd].watcher = watcher;
  return control(operation, fd, events);
}

void close_watcher(struct watcher *watcher) {
  int fd = watcher->fd;
  if (fd < 0) return;
  if (fd < slot_count && slots[fd].watcher) {
    control(EPOLL_CTL_DEL, fd, 0); // closing is not enough where a supervisor holds the socket too
    slots[fd] = (struct slot){NULL, slots[fd].generation + 1};
  }
  close(fd);
  watcher->fd = -1;
}

// After a fork. Closes every watched descriptor but those with one handler, and forgets every deadline.
bool restart_loop(void (*kept)(struct watcher *, uint32_t), uint32_t events) {
  close(epoll);
  for (; timed_queues; timed_queues = timed_queues->next_timed) timed_queues->timed = false;
  bool working = start_loop();
  for (int fd = 0; fd < slot_count; fd++) {
    if (!slots[fd].watcher) continue;
    if (slots[fd].watcher->ready == kept) working &= control(EPOLL_CTL_ADD, fd, events);
    else close(fd), slots[fd].watcher = NULL;
  }
  return working;
}

void dequeue(struct entry *entry) {
  struct queue *queue = entry->queue;
  if (!queue) return;
  *(entry->previous ? &entry->previous->next : &queue->first) = entry->next;
  *(entry->next ? &entry->next->previous : &queue->last) = entry->previous;
  queue->length--;
  entry->queue = NULL;
}

void enqueue(struct queue *queue, struct entry *entry) {
  dequeue(entry);
  *entry = (struct entry){queue->last, NULL, queue, now_ms() + queue->lifetime_ms};
  *(queue->last ? &queue->last->next : &queue->first) = entry;
  queue->last = entry;
  queue->length++;
  if (queue->timed || queue->lifetime_ms == 0) return;
  queue->timed = true;
  queue->next_timed = timed_queues;
  timed_queues = queue;
}

static int wait_ms(int most) {
  for (struct queue *queue = timed_queues; queue; queue = queue->next_timed) {
    if (!queue->first) continue;
    int64_t left = queue->first->deadline - now_ms();
    if (most < 0 || left < most) most = left < 0 ? 0 : left;
  }
  return most;
}

void run_loop_once(int most_ms) {
  struct epoll_event events[128];
  int count = epoll_wait(epoll, events, sizeof events / sizeof *events, wait_ms(most_ms));
  for (int i = 0; i < count; i++) {
    struct slot slot = slots[(uint32_t)events[i].data.u64];
    if (slot.generation == events[i].data.u64 >> 32) slot.watcher->ready(slot.watcher, events[i].events);
  }
  int64_t now = now_ms();
  for (struct queue *queue = timed_queues; queue; queue = queue->next_timed)
    while (queue->first && queue->first->deadline <= now) queue->expire(queue->first);
}

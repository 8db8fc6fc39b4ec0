// A connection takes two descriptors, and a process may have only so many. When its connections use half of them, the
// relay forks: the worker carries those connections to their end, and the relay goes on with an empty table.
#include "relay.h"
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_WORKERS = 64 };

struct worker {
  struct watcher watcher;
  struct entry entry;
};

static struct queue workers;

static void on_worker_ended(struct watcher *watcher, uint32_t events) {
  (void)events;
  struct worker *worker = OWNER(watcher, struct worker, watcher);
  dequeue(&worker->entry);
  close_watcher(watcher);
  free(worker);
}

void tell_workers_of_leaving(const struct member *member) {
  for (struct entry *entry = workers.first; entry; entry = entry->next)
    send(OWNER(entry, struct worker, entry)->watcher.fd, member, sizeof *member, 0);
}

static void on_news(struct watcher *watcher, uint32_t events) {
  (void)events;
  struct member member;
  ssize_t size = recv(watcher->fd, &member, sizeof member, 0);
  if (size < 0 && errno == EAGAIN) return;
  abandon_streams(size > 0 ? &member : NULL);
  if (size <= 0) close_watcher(watcher);
}

_Noreturn static void inherit(int relay) {
  static struct watcher news = {.ready = on_news};
  news.fd = relay;
  if (!keep_only_streams() || !watch(&news, EPOLLIN)) _exit(1);
  while (open_stream_count() > 0 || streams_are_draining()) run_loop_once(-1);
  _exit(0);
}

void make_room_for_streams(size_t descriptor_limit) {
  int pair[2];
  if (open_stream_count() < descriptor_limit / 4 || workers.length == MOST_WORKERS) return;
  struct worker *worker = calloc(1, sizeof *worker);
  if (!worker || socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0, pair) < 0) return free(worker);
  worker->watcher = (struct watcher){pair[0], on_worker_ended};
  enqueue(&workers, &worker->entry);
  pid_t pid = watch(&worker->watcher, EPOLLIN) ? fork() : -1;
  if (pid == 0) inherit(pair[1]);
  close(pair[1]);
  if (pid > 0) drop_streams(); // closing a copy does nothing to a connection
  else on_worker_ended(&worker->watcher, 0);
}

// Moves the bytes of TCP connections between a socket inside and one outside. A connection owns no buffer.
#include "relay.h"
#include <errno.h>
#include <fcntl.h>
#include <linux/sockios.h>
#include <malloc.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MOST_PIPES = 16, PIPE_BYTES = 256 << 10, CHUNK_BYTES = 1 << 20, CHUNKS_A_TURN = 8, KEEPALIVE_SECONDS = 60 };
static const uint32_t EVENTS = EPOLLIN | EPOLLOUT | EPOLLET;

// Pipes count against a limit of the user's, so there are few. A side keeps one only while the other is full.
struct pipe {
  struct entry entry;
  int fds[2];
  size_t held;
};
static int pipe_count;

static void close_pipe(struct entry *entry) {
  struct pipe *pipe = OWNER(entry, struct pipe, entry);
  dequeue(entry);
  close(pipe->fds[0]);
  close(pipe->fds[1]);
  free(pipe);
  if (--pipe_count == 0) malloc_trim(0); // traffic has paused
}

static struct queue idle_pipes = {.lifetime_ms = 500, .expire = close_pipe};

static struct pipe *take_pipe(void) {
  struct pipe *pipe = idle_pipes.last ? OWNER(idle_pipes.last, struct pipe, entry) : NULL;
  if (pipe) return dequeue(&pipe->entry), pipe;
  if (pipe_count == MOST_PIPES || !(pipe = calloc(1, sizeof *pipe))) return NULL;
  if (pipe2(pipe->fds, O_NONBLOCK) < 0) return free(pipe), NULL;
  fcntl(pipe->fds[0], F_SETPIPE_SZ, PIPE_BYTES);
  pipe_count++;
  return pipe;
}

static void give_up_pipe(struct side *side) {
  if (side->pipe && side->pipe->held) close_pipe(&side->pipe->entry);
  else if (side->pipe) enqueue(&idle_pipes, &side->pipe->entry);
  side->pipe = NULL;
}

static void set_abortive(int fd, bool abortive) {
  setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){abortive, 0}, sizeof(struct linger));
}

// Closing resets, even if the relay is killed: a stream that was cut short must not look complete.
void tune_stream_socket(int fd) {
  set_abortive(fd, true);
  set_option(fd, SOL_TCP, TCP_NODELAY, 1);
  set_option(fd, SOL_TCP, TCP_KEEPIDLE, KEEPALIVE_SECONDS);
  set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
}

struct stream *new_stream(const struct tuple *tuple) {
  struct stream *stream = calloc(1, sizeof *stream);
  if (!stream) return NULL;
  stream->flow.tuple = *tuple;
  stream->inside = stream->outside = (struct side){.watcher.fd = -1, .stream = stream};
  return stream;
}

void end_stream(struct stream *stream) {
  forget_flow(&stream->flow);
  dequeue(&stream->flow.entry);
  dequeue(&stream->inside.batching);
  dequeue(&stream->outside.batching);
  give_up_pipe(&stream->inside);
  give_up_pipe(&stream->outside);
  close_watcher(&stream->inside.watcher);
  close_watcher(&stream->outside.watcher);
  free(stream);
}

static void expire(struct entry *entry) { end_stream(OWNER(entry, struct stream, flow.entry)); }

static struct queue open_streams;
// Their container has gone. They last while what it sent is still moving.
static struct queue draining = {.lifetime_ms = 3000, .expire = expire};

static void after_write(struct side *to, ssize_t written) {
  if (written < 0 && errno == EAGAIN) to->writable = false;
  else if (written < 0) to->broken = true;
}

// Reads into a pipe or, when none is free, sends from a peek and drops only what was taken.
static void read_chunk(struct side *from, struct side *to) {
  static char buffer[256 << 10];
  int fd = from->watcher.fd;
  from->pipe = take_pipe();
  ssize_t size = from->pipe ? splice(fd, NULL, from->pipe->fds[1], NULL, CHUNK_BYTES, SPLICE_F_NONBLOCK)
                            : recv(fd, buffer, sizeof buffer, MSG_PEEK);
  if (size > 0) note_bytes_read(from, to, size);
  if (size < 0 && errno == EAGAIN) from->readable = false;
  else if (size <= 0) {
    from->ended = true;
    from->broken |= size < 0;
    if (!from->broken) shutdown(to->watcher.fd, SHUT_WR);
  } else if (from->pipe) from->pipe->held = size;
  else {
    ssize_t written = send(to->watcher.fd, buffer, size, 0);
    after_write(to, written);
    if (written > 0) recv(fd, buffer, written, MSG_TRUNC);
  }
}

static void move_bytes(struct side *from, struct side *to) {
  for (int turn = 0; to->writable && !to->broken && (from->pipe || (from->readable && !from->ended)); turn++) {
    if (turn == CHUNKS_A_TURN) return (void)watch(&to->watcher, EVENTS); // the event comes again, after the others
    if (!from->pipe) read_chunk(from, to);
    struct pipe *pipe = from->pipe;
    if (pipe && pipe->held) {
      ssize_t written = splice(pipe->fds[0], NULL, to->watcher.fd, NULL, pipe->held, SPLICE_F_NONBLOCK);
      after_write(to, written);
      if (written > 0) pipe->held -= written;
    }
    if (pipe && !pipe->held) give_up_pipe(from);
  }
}

// A reset is passed on after the bytes that came before it.
static bool is_reset_due(const struct side *from, struct side *to) {
  if (!from->broken || !(from->ended || to->broken)) return false;
  int unsent = 0;
  if (to->broken || ioctl(to->watcher.fd, SIOCOUTQNSD, &unsent) < 0 || unsent == 0) return true;
  set_option(to->watcher.fd, SOL_TCP, TCP_NOTSENT_LOWAT, 1); // "writable" now means that all is sent
  // Polling once is what makes the kernel signal that. A socket that was shut down signals when its FIN is taken.
  poll(&(struct pollfd){.fd = to->watcher.fd, .events = POLLOUT}, 1, 0);
  return ioctl(to->watcher.fd, SIOCOUTQNSD, &unsent) < 0 || unsent == 0;
}

// Returns whether the stream goes on.
static bool settle(struct stream *stream) {
  struct side *inside = &stream->inside, *outside = &stream->outside;
  bool complete = inside->ended && !inside->broken && !outside->broken;
  if (complete && (outside->ended || stream->flow.entry.queue == &draining)) {
    set_abortive(inside->watcher.fd, !outside->ended);
    set_abortive(outside->watcher.fd, false);
  } else if (!is_reset_due(inside, outside) && !is_reset_due(outside, inside)) return true;
  end_stream(stream);
  return false;
}

static void on_ready(struct watcher *watcher, uint32_t events) {
  struct side *side = OWNER(watcher, struct side, watcher);
  struct stream *stream = side->stream;
  side->readable |= (events & (EPOLLIN | EPOLLHUP | EPOLLERR)) != 0;
  side->writable |= (events & EPOLLOUT) != 0;
  side->broken |= (events & EPOLLERR) != 0;
  move_bytes(&stream->inside, &stream->outside);
  move_bytes(&stream->outside, &stream->inside);
  if (settle(stream) && stream->flow.entry.queue == &draining && stream->inside.readable)
    enqueue(&draining, &stream->flow.entry);
}

void start_stream(struct stream *stream) {
  stream->inside.watcher.ready = stream->outside.watcher.ready = on_ready;
  pace_unless_local(stream->outside.watcher.fd);
  enqueue(&open_streams, &stream->flow.entry);
  if (!watch(&stream->inside.watcher, EVENTS) || !watch(&stream->outside.watcher, EVENTS)) end_stream(stream);
}

// Those of a member, or with NULL all.
void abandon_streams(const struct member *member) {
  for (struct entry *entry = open_streams.first, *next; entry; entry = next) {
    next = entry->next;
    struct stream *stream = OWNER(entry, struct stream, flow.entry);
    if (member && !has_address(member, &stream->flow.tuple.container.address)) continue;
    enqueue(&draining, entry);
    settle(stream);
  }
}

bool streams_are_draining(void) { return draining.first; }
size_t open_stream_count(void) { return open_streams.length; }

// The two sides of a fork.
bool keep_only_streams(void) {
  while (idle_pipes.first) close_pipe(idle_pipes.first);
  stop_all_batching();
  bool working = restart_loop(on_ready, EVENTS);
  if (draining.last) enqueue(&draining, draining.last);
  return working;
}

void drop_streams(void) {
  while (open_streams.first) expire(open_streams.first);
  while (draining.first) expire(draining.first);
}

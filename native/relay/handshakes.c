// A container's SYN is held while the host dials. Only when that succeeds does a listener inside get to see it, so a
// closed port is refused and a silent one stays silent.
#include "relay.h"
#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { MOST_HANDSHAKES = 16384, MOST_IDLE_LISTENERS = 64 };

// It takes one port for every address of a family. Its flow, which has no container, is its place in the table.
struct listener {
  struct flow flow;
  struct watcher watcher;
  int waiting;
};

static void close_listener(struct entry *entry) {
  struct listener *listener = OWNER(entry, struct listener, flow.entry);
  dequeue(entry);
  forget_flow(&listener->flow);
  close_watcher(&listener->watcher);
  free(listener);
}

static struct queue idle_listeners = {.lifetime_ms = 500, .expire = close_listener};

static void leave_listener(struct stream *stream) {
  struct listener *listener = stream->listener;
  stream->listener = NULL;
  if (!listener || --listener->waiting > 0) return;
  enqueue(&idle_listeners, &listener->flow.entry);
  if (idle_listeners.length > MOST_IDLE_LISTENERS) close_listener(idle_listeners.first);
}

static void give_up(struct entry *entry) {
  struct stream *stream = OWNER(entry, struct stream, flow.entry);
  leave_listener(stream);
  end_stream(stream);
}

// Each repeat of the SYN renews the wait. A container that tries for longer than that causes a fresh dial.
static struct queue handshakes = {.lifetime_ms = 10000, .expire = give_up};

static void on_connection(struct watcher *watcher, uint32_t events) {
  (void)events;
  struct tuple tuple = {.protocol = IPPROTO_TCP};
  for (int fd; (fd = accept_from(watcher->fd, &tuple.container)) >= 0;) {
    union socket_address own = {0};
    getsockname(fd, &own.any, &(socklen_t){sizeof own});
    tuple.remote = from_socket_address(&own);
    struct stream *stream = (struct stream *)find_flow(&tuple);
    if (!stream || !stream->listener) {
      close(fd);
      continue;
    }
    leave_listener(stream);
    stream->inside.watcher.fd = fd;
    start_stream(stream);
  }
}

static int ignore_unmarked_syns(int fd) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 13),
      BPF_JUMP(BPF_JMP | BPF_JSET, TH_SYN, 0, 2),
      BPF_STMT(BPF_LD | BPF_ABS, SKF_AD_OFF + SKF_AD_MARK),
      BPF_JUMP(BPF_JMP | BPF_JEQ, MARK, 0, 1),
      BPF_STMT(BPF_RET, UINT32_MAX),
      BPF_STMT(BPF_RET, 0),
  };
  return attach_filter(fd, code, sizeof code / sizeof *code);
}

static struct listener *listener_for(const struct place *remote) {
  bool v4 = is_v4(&remote->address);
  struct tuple key = {.remote = {v4 ? from_v4(&in6addr_any) : in6addr_any, remote->port}, .protocol = IPPROTO_TCP};
  struct listener *listener = (struct listener *)find_flow(&key);
  if (listener || !(listener = calloc(1, sizeof *listener))) return listener;
  int fd = inside_socket(family_of(&remote->address), SOCK_STREAM, 0);
  *listener = (struct listener){.flow.tuple = key, .watcher = {fd, on_connection}};
  add_flow(&listener->flow);
  if (!v4) set_option(fd, SOL_IPV6, IPV6_V6ONLY, 1);
  tune_stream_socket(fd); // accepted sockets inherit it
  union socket_address name;
  bool bound = ignore_unmarked_syns(fd) == 0 && bind(fd, &name.any, to_socket_address(&key.remote, &name)) == 0;
  if (bound && listen(fd, MOST_HANDSHAKES) == 0 && watch(&listener->watcher, EPOLLIN)) return listener;
  close_listener(&listener->flow.entry);
  return NULL;
}

static void refuse(const struct tuple *tuple, const uint8_t *syn, int error) {
  if (error != ECONNREFUSED) return send_unreachable(tuple, syn, error);
  uint8_t reset[TCP_HEADER] = {[12] = TCP_HEADER / 4 << 4, [13] = TH_RST | TH_ACK};
  uint32_t next = ((uint32_t)read16(syn + 4) << 16 | read16(syn + 6)) + 1;
  write16(reset, tuple->remote.port);
  write16(reset + 2, tuple->container.port);
  write16(reset + 8, next >> 16);
  write16(reset + 10, next);
  send_segment(IPPROTO_TCP, &tuple->remote.address, &tuple->container.address, reset, sizeof reset);
}

static void pass_syn_on(struct stream *stream) {
  const struct tuple *tuple = &stream->flow.tuple;
  send_segment(IPPROTO_TCP, &tuple->container.address, &tuple->remote.address, stream->syn, (stream->syn[12] >> 4) * 4);
}

static void on_dialled(struct watcher *watcher, uint32_t events) {
  struct stream *stream = OWNER(watcher, struct stream, outside.watcher);
  int error = 0;
  if (events & EPOLLERR) getsockopt(watcher->fd, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
  // These two mean that the server did accept, and has reset the connection since.
  stream->outside.broken = error == ECONNRESET || error == EPIPE;
  if (error && !stream->outside.broken) refuse(&stream->flow.tuple, stream->syn, error);
  else stream->listener = listener_for(&stream->flow.tuple.remote);
  if (!stream->listener) return end_stream(stream);
  stream->listener->waiting++;
  dequeue(&stream->listener->flow.entry);
  pass_syn_on(stream);
}

void handle_syn(const struct tuple *tuple, const uint8_t *header, size_t size) {
  if (tuple->remote.port == 0) return refuse(tuple, header, ECONNREFUSED);
  struct stream *stream = (struct stream *)find_flow(tuple);
  bool waiting = stream && stream->flow.entry.queue == &handshakes;
  if (stream && memcmp(stream->syn + 4, header + 4, 4) == 0) {
    if (waiting) enqueue(&handshakes, &stream->flow.entry);
    if (stream->listener) pass_syn_on(stream);
    return;
  }
  // Another sequence number is another connection. What is left of the old one drains by itself.
  if (waiting) give_up(&stream->flow.entry);
  else if (stream) forget_flow(&stream->flow);

  if (handshakes.length >= MOST_HANDSHAKES) give_up(handshakes.first);
  int fd = is_name_query(tuple) ? open_name_stream(tuple) : dial(tuple);
  if (fd < 0 && errno == EMFILE && handshakes.first) return give_up(handshakes.first); // room for the next try
  if (fd < 0) return refuse(tuple, header, errno);
  if (!(stream = new_stream(tuple))) return (void)close(fd);
  memcpy(stream->syn, header, size);
  tune_stream_socket(fd);
  stream->outside.watcher = (struct watcher){fd, on_dialled};
  add_flow(&stream->flow);
  enqueue(&handshakes, &stream->flow.entry);
  if (!watch(&stream->outside.watcher, EPOLLOUT | EPOLLONESHOT)) end_stream(stream);
}

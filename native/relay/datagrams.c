// UDP and ping. A conversation that a container starts has a socket of its own on the host. One that a client starts
// shares the published socket. Both end after a silence.
#include "relay.h"
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_EXCHANGES = 4096, DATAGRAMS_A_TURN = 64, ALIAS_TRIES = 64, QUEUE_BYTES = 2 << 20 };

struct exchange {
  struct flow flow;
  struct watcher watcher;
  bool answered;
  // For a client of a published port: who it is, and which of the host's addresses it called.
  struct published *published;
  struct place client;
  address host;
};

static void end_exchange(struct entry *entry) {
  struct exchange *exchange = OWNER(entry, struct exchange, flow.entry);
  dequeue(entry);
  forget_flow(&exchange->flow);
  close_watcher(&exchange->watcher);
  free(exchange);
}

// The times are those of the kernel's own address translation. A flood of new exchanges pushes out only brief ones.
static struct queue brief = {.lifetime_ms = 30000, .expire = end_exchange};
static struct queue lasting = {.lifetime_ms = 120000, .expire = end_exchange};

static void renew(struct exchange *exchange) {
  const struct tuple *tuple = &exchange->flow.tuple;
  bool lasts = exchange->answered && tuple->protocol == IPPROTO_UDP && tuple->remote.port != DNS_PORT;
  struct queue *queue = lasts ? &lasting : &brief;
  enqueue(queue, &exchange->flow.entry);
  if (queue->length > MOST_EXCHANGES) end_exchange(queue->first);
}

static struct exchange *new_exchange(const struct tuple *tuple) {
  struct exchange *exchange = calloc(1, sizeof *exchange);
  if (!exchange) return NULL;
  *exchange = (struct exchange){.flow.tuple = *tuple, .watcher.fd = -1};
  add_flow(&exchange->flow);
  return exchange;
}

static void report(const struct tuple *tuple, int error) {
  uint8_t header[8] = {0};
  if (tuple->protocol == IPPROTO_UDP) {
    write16(header, tuple->container.port);
    write16(header + 2, tuple->remote.port);
  } else {
    header[0] = tuple->protocol == IPPROTO_ICMP ? ICMP_ECHO : ICMP6_ECHO_REQUEST;
    write16(header + 4, tuple->container.port);
  }
  send_unreachable(tuple, header, error);
}

static void fail(struct exchange *exchange, int error) {
  report(&exchange->flow.tuple, error);
  if (!exchange->answered && !exchange->published) end_exchange(&exchange->flow.entry);
}

static void on_answer(struct watcher *watcher, uint32_t events) {
  (void)events;
  static uint8_t segment[LARGEST_PACKET];
  struct exchange *exchange = OWNER(watcher, struct exchange, watcher);
  const struct tuple *tuple = &exchange->flow.tuple;
  size_t room = tuple->protocol == IPPROTO_UDP ? UDP_HEADER : 0;
  for (int turn = 0; turn < DATAGRAMS_A_TURN; turn++) {
    ssize_t size = recv(watcher->fd, segment + room, sizeof segment - room, 0);
    if (size < 0 && errno == EAGAIN) return;
    if (size < 0) return fail(exchange, errno);
    exchange->answered = true;
    renew(exchange);
    if (room) send_udp(tuple, segment, size);
    else if (size >= ICMP_HEADER) {
      write16(segment + 4, tuple->container.port); // the host's ping socket has an id of its own
      send_segment(tuple->protocol, &tuple->remote.address, &tuple->container.address, segment, size);
    }
  }
}

// `data` is the payload of a UDP datagram, or a whole echo request.
void handle_datagram(const struct tuple *tuple, const uint8_t *data, size_t size) {
  struct exchange *exchange = (struct exchange *)find_flow(tuple);
  if (!exchange) {
    int fd = dial(tuple);
    if (fd < 0 && errno == EMFILE && brief.first) end_exchange(brief.first), fd = dial(tuple);
    if (fd < 0) return report(tuple, errno);
    if (!(exchange = new_exchange(tuple))) return (void)close(fd);
    set_option(fd, SOL_SOCKET, SO_RCVBUF, QUEUE_BYTES);
    exchange->watcher = (struct watcher){fd, on_answer};
    if (!watch(&exchange->watcher, EPOLLIN)) return end_exchange(&exchange->flow.entry);
  }
  exchange->answered |= exchange->published != NULL;
  renew(exchange);
  if (exchange->published)
    send_datagram(exchange->published->watcher.fd, data, size, &exchange->host, &exchange->client);
  else if (send(exchange->watcher.fd, data, size, 0) < 0 && errno != EAGAIN) fail(exchange, errno);
}

// Notes where the container's replies must go. Clients that would look alike to it are told apart by their port.
bool admit_datagram(struct tuple *tuple, struct published *published, const struct place *client, const address *host) {
  for (int try = 0; try < ALIAS_TRIES; try++, tuple->remote.port = 1024 + (tuple->remote.port + 1) % 64512) {
    if (is_name_query(tuple)) continue;
    struct exchange *exchange = (struct exchange *)find_flow(tuple);
    if (!exchange && !(exchange = new_exchange(tuple))) return false;
    bool is_new = !exchange->published && exchange->watcher.fd < 0;
    if (!is_new && (exchange->published != published || !same_place(&exchange->client, client))) continue;
    exchange->published = published, exchange->client = *client, exchange->host = *host;
    renew(exchange);
    return true;
  }
  return false;
}

void forget_datagrams(const struct member *member) {
  struct queue *queues[] = {&brief, &lasting};
  for (int i = 0; i < 2; i++) {
    for (struct entry *entry = queues[i]->first, *next; entry; entry = next) {
      next = entry->next;
      if (has_address(member, &OWNER(entry, struct flow, entry)->tuple.container.address)) end_exchange(entry);
    }
  }
}

// Ports of the host that lead to a container. The supervisor binds them, so they outlast the relay.
#include "relay.h"
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

enum { CLIENTS_A_TURN = 64, QUEUE_BYTES = 2 << 20 };

// The container sees the client's own address if its replies to that would come back here, and else the gateway's.
static struct tuple as_seen_inside(const struct published *published, const struct place *client, int protocol) {
  const struct member *member = published->member;
  const address *target = is_v4(&client->address) || !is_routable(&member->v6) ? &member->v4 : &member->v6;
  struct tuple tuple = {{*target, published->port}, *client, protocol};
  bool usable = is_routable(&client->address) && is_v4(&client->address) == is_v4(target);
  if (!usable || in_network(&client->address)) tuple.remote.address = subnet_for(target)->gateway;
  return tuple;
}

static int dial_container(const struct tuple *tuple) {
  union socket_address name;
  int fd = inside_socket(family_of(&tuple->container.address), SOCK_STREAM, 0);
  if (fd < 0) return -1;
  tune_stream_socket(fd);
  set_option(fd, SOL_IP, IP_BIND_ADDRESS_NO_PORT, 1);
  if (bind(fd, &name.any, to_socket_address(&(struct place){tuple->remote.address, 0}, &name)) == 0)
    if (connect(fd, &name.any, to_socket_address(&tuple->container, &name)) == 0 || errno == EINPROGRESS) return fd;
  return close(fd), -1;
}

static void on_client(struct watcher *watcher, uint32_t events) {
  (void)events;
  struct place client;
  for (int turn = 0, fd; turn < CLIENTS_A_TURN && (fd = accept_from(watcher->fd, &client)) >= 0; turn++) {
    struct tuple tuple = as_seen_inside(OWNER(watcher, struct published, watcher), &client, IPPROTO_TCP);
    struct stream *stream = new_stream(&tuple);
    if (!stream) return (void)close(fd);
    tune_stream_socket(fd);
    stream->outside.watcher.fd = fd;
    stream->inside.watcher.fd = dial_container(&tuple);
    start_stream(stream);
  }
}

static void on_datagrams(struct watcher *watcher, uint32_t events) {
  (void)events;
  static uint8_t segment[LARGEST_PACKET];
  struct published *published = OWNER(watcher, struct published, watcher);
  for (int turn = 0; turn < CLIENTS_A_TURN; turn++) {
    struct place client;
    address host;
    ssize_t size = receive_datagram(watcher->fd, segment + UDP_HEADER, sizeof segment - UDP_HEADER, &client, &host);
    if (size < 0) return;
    struct tuple tuple = as_seen_inside(published, &client, IPPROTO_UDP);
    if (admit_datagram(&tuple, published, &client, &host)) send_udp(&tuple, segment, size);
  }
}

// Takes over `fd`, which does not block.
void publish(struct member *member, int fd, int protocol, uint16_t port) {
  struct published *published = malloc(sizeof *published);
  if (!published) return (void)close(fd);
  struct watcher watcher = {fd, protocol == IPPROTO_TCP ? on_client : on_datagrams};
  *published = (struct published){watcher, member, port, member->ports};
  member->ports = published;
  if (protocol == IPPROTO_UDP) set_option(fd, SOL_SOCKET, SO_RCVBUF, QUEUE_BYTES);
  else put_off_pacing(fd);
  watch(&published->watcher, EPOLLIN);
}

void unpublish_all(struct member *member) {
  forget_datagrams(member); // some point to these ports
  for (struct published *published; (published = member->ports); free(published)) {
    member->ports = published->next;
    close_watcher(&published->watcher);
  }
}

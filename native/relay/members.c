// The connections of supervisors. src/net/relay.ts is the other end. A message is a letter and its fields:
//   J ADDRESS4 ADDRESS6   the container's addresses, 16 bytes each; answered by a bare J
//   T PORT, U PORT        with a bound socket: publish it to this TCP or UDP port of the container
//   W                     withdraw its ports
//   D TUPLE MESSAGE       to the supervisor, a DNS query; from it, the answer
//   S                     to the supervisor, with a socket: a DNS connection over TCP
#include "relay.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { TUPLE_END = 1 + sizeof(struct tuple), LARGEST_QUERY = 4096 };
_Static_assert(sizeof(struct tuple) == 44, "src/net/relay.ts knows this size");

union passed_fd {
  struct cmsghdr header;
  char space[CMSG_SPACE(sizeof(int))];
};

static struct queue members;
static struct watcher member_listener;

bool has_address(const struct member *member, const address *a) {
  return same_address(a, &member->v4) || same_address(a, &member->v6);
}

static struct member *member_at(const address *a) {
  for (struct entry *entry = members.last; entry; entry = entry->previous)
    if (has_address(OWNER(entry, struct member, entry), a)) return OWNER(entry, struct member, entry);
  return NULL;
}

void forward_name_query(const struct tuple *tuple, const uint8_t *query, size_t size) {
  struct member *member = member_at(&tuple->container.address);
  struct iovec parts[] = {{"D", 1}, {(void *)tuple, sizeof *tuple}, {(void *)query, size}};
  if (member && size <= LARGEST_QUERY)
    sendmsg(member->watcher.fd, &(struct msghdr){.msg_iov = parts, .msg_iovlen = 3}, 0);
}

int open_name_stream(const struct tuple *tuple) {
  struct member *member = member_at(&tuple->container.address);
  int pair[2];
  if (!member) return errno = ECONNREFUSED, -1;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair) < 0) return -1;
  union passed_fd passed = {.header = {CMSG_LEN(sizeof(int)), SOL_SOCKET, SCM_RIGHTS}};
  memcpy(CMSG_DATA(&passed.header), &pair[1], sizeof(int));
  sendmsg(member->watcher.fd, &(struct msghdr){NULL, 0, &(struct iovec){"S", 1}, 1, &passed, sizeof passed, 0}, 0);
  close(pair[1]);
  return pair[0];
}

// The connection closes last, which tells the supervisor that its ports are free.
static void dismiss(struct member *member) {
  unpublish_all(member);
  abandon_streams(member);
  tell_workers_of_leaving(member);
  dequeue(&member->entry);
  close_watcher(&member->watcher);
  free(member);
}

static void on_message(struct watcher *watcher, uint32_t events) {
  (void)events;
  static uint8_t data[TUPLE_END + LARGEST_PACKET - UDP_HEADER];
  struct member *member = OWNER(watcher, struct member, watcher);
  union passed_fd passed;
  struct msghdr message = {NULL, 0, &(struct iovec){data, sizeof data}, 1, &passed, sizeof passed, 0};
  ssize_t size = recvmsg(watcher->fd, &message, 0);
  if (size < 0 && errno == EAGAIN) return;
  if (size <= 0) return dismiss(member);
  int fd = -1;
  if (CMSG_FIRSTHDR(&message)) memcpy(&fd, CMSG_DATA(&passed.header), sizeof fd);

  if (fd >= 0 && size == 3) publish(member, fd, data[0] == 'T' ? IPPROTO_TCP : IPPROTO_UDP, read16(data + 1));
  else if (fd >= 0) close(fd);
  else if (data[0] == 'W' && member->ports) unpublish_all(member);
  else if (data[0] == 'J' && size == 1 + 2 * sizeof(address)) {
    memcpy(&member->v4, data + 1, sizeof(address));
    memcpy(&member->v6, data + 1 + sizeof(address), sizeof(address));
    send(watcher->fd, "J", 1, 0);
  } else if (data[0] == 'D' && size >= TUPLE_END) {
    struct tuple tuple;
    memcpy(&tuple, data + 1, sizeof tuple);
    send_udp(&tuple, data + TUPLE_END - UDP_HEADER, size - TUPLE_END);
  }
}

static void on_member_connecting(struct watcher *watcher, uint32_t events) {
  (void)events;
  for (int fd; (fd = accept_from(watcher->fd, &(struct place){0})) >= 0;) {
    struct member *member = calloc(1, sizeof *member);
    if (!member) return (void)close(fd);
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){1 << 20}, sizeof(int)); // for a burst of DNS queries
    member->watcher = (struct watcher){fd, on_message};
    enqueue(&members, &member->entry);
    if (!watch(&member->watcher, EPOLLIN)) dismiss(member);
  }
}

// Whoever starts the relay has connected already.
bool serve_members(int listener) {
  member_listener = (struct watcher){listener, on_member_connecting};
  on_member_connecting(&member_listener, 0);
  return watch(&member_listener, EPOLLIN);
}

bool has_members(void) { return members.first; }

// The socket calls. The thread makes each itself, with an address that lies in the staging area.
#include "sockets.h"
#include <linux/netlink.h>

// A path in it ends with a NUL, whatever the size.
int read_address(struct thread *thread, uint64_t pointer, int size, struct address *address) {
  if (size < (int)sizeof address->family || size > (int)sizeof address->any) return -EINVAL;
  *address = (struct address){.size = size};
  memset(&address->any, 0, sizeof address->any);
  return peek(thread, pointer, address, size);
}

bool is_inet(const struct address *address) {
  if (!real_address || (address->family != AF_INET && address->family != AF_INET6)) return false;
  return read_routes(), true;
}

// FAMILY TYPE PROTOCOL. Other kinds of socket have addresses, or ways to connect, that are not translated.
long do_socket(struct thread *thread) {
  int family = thread->arg[0], type = thread->arg[1] & 0xf, protocol = thread->arg[2];
  if (family == AF_UNIX) return thread->number == SYS_socketpair ? on_new_peer(call_of(thread)) : KERNEL;
  if (family == AF_NETLINK) return protocol == NETLINK_ROUTE || (!real_address && protocol != NETLINK_AUDIT) ? KERNEL : -EPROTONOSUPPORT;
  if (family != AF_INET && family != AF_INET6) return -EAFNOSUPPORT;
  bool is_known = type == SOCK_STREAM ? protocol == IPPROTO_TCP
                                      : protocol == IPPROTO_UDP || protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6;
  if (type == SOCK_SEQPACKET && real_address) return -EPROTONOSUPPORT;
  return !protocol || is_known || !real_address ? KERNEL : -EPROTONOSUPPORT;
}

// Returns 0 with the real destination in `address`, an error, or REPLACED for a call that comes first.
long route(struct thread *thread, struct address *address, bool connects) {
  if (address->family == AF_UNSPEC && !connects) address->family = AF_INET; // as UDP takes it
  return address->family == AF_UNIX ? route_unix(thread, address) : is_inet(address) ? route_inet(thread, address, connects) : 0;
}

// SOCKET *ADDRESS SIZE
long do_bind(struct thread *thread) {
  struct address address;
  long result = read_address(thread, thread->arg[1], thread->arg[2], &address);
  if (result < 0) return result;
  if (address.family == AF_UNSPEC) address.family = AF_INET;
  result = address.family == AF_UNIX ? bind_unix(thread, &address) : is_inet(&address) ? bind_inet(thread, &address) : KERNEL;
  if (result != KERNEL) return result;
  return REPLACE(thread, SYS_bind, NULL, thread->arg[0], stage(thread, &address, address.size), address.size);
}

// SOCKET
long do_listen(struct thread *thread) {
  on_new_peer(call_of(thread));
  return real_address ? listen_inet(thread) : KERNEL;
}

// SOCKET *ADDRESS SIZE
long do_connect(struct thread *thread) {
  struct address address;
  long result = read_address(thread, thread->arg[1], thread->arg[2], &address) ?: route(thread, &address, true);
  if (result != 0) return result;
  if (address.family == AF_UNIX) on_new_peer(call_of(thread));
  return REPLACE(thread, SYS_connect, NULL, thread->arg[0], stage(thread, &address, address.size), address.size);
}

// Puts right the address that the kernel has written, for which there was that much room.
void correct_address(struct thread *thread, int fd, enum side side, uint64_t pointer, size_t room, uint64_t size_at) {
  struct address address;
  socklen_t size;
  if (peek(thread, size_at, &size, sizeof size) < 0 || size > room || read_address(thread, pointer, size, &address) < 0) return;
  if (address.family == AF_UNIX) restore_unix(&address);
  else if (is_inet(&address)) restore_inet(thread, fd, side, &address);
  else return;
  size_t written = address.size > size ? address.size : size; // nothing is left of a longer one
  memset((char *)&address + address.size, 0, written - address.size);
  poke(thread, pointer, &address, written < room ? written : room);
  if (address.size != size) poke(thread, size_at, &address.size, sizeof size);
}

static long finish_get_address(struct thread *thread, long result) {
  struct address peer;
  if (result < 0) return result;
  correct_address(thread, thread->arg[0], thread->number == SYS_getsockname ? OWN : PEER, thread->arg[1], thread->note, thread->arg[2]);
  bool accepts = thread->number == SYS_accept || thread->number == SYS_accept4;
  size_t size = thread->note < sizeof peer.v6 ? thread->note : sizeof peer.v6;
  if (accepts && read_address(thread, thread->arg[1], size, &peer) == 0 && is_inet(&peer)) note_accepted(thread, result, &peer);
  return result;
}

// SOCKET *ADDRESS *SIZE
long do_get_address(struct thread *thread) {
  socklen_t room;
  if (peek(thread, thread->arg[2], &room, sizeof room) < 0) return KERNEL;
  thread->note = room;
  return watch_call(thread, finish_get_address);
}

// A process of the host has no pid here.
void correct_credentials(struct ucred *peer) {
  const struct thread *thread = find_thread(peer->pid);
  SCOPED int proc = open_process(peer->pid);
  struct owner ids = {0, 0};
  if (peer->uid == UNCHANGED) return;
  if (peer->uid != real_ids.uid) ids = (struct owner){NOBODY, NOBODY};
  else find_peer_ids(peer->pid, proc, &ids);
  *peer = (struct ucred){thread ? peer->pid : 0, ids.uid, ids.gid};
}

static long finish_peer_credentials(struct thread *thread, long result) {
  struct ucred peer;
  socklen_t size;
  if (result < 0 || peek(thread, thread->raw[4], &size, sizeof size) < 0 || size != sizeof peer) return result;
  if (peek(thread, thread->arg[2], &peer, sizeof peer) < 0) return result;
  correct_credentials(&peer);
  return poke(thread, thread->arg[2], &peer, sizeof peer);
}

// SOCKET LEVEL *VALUE, for SO_PEERCRED
long do_socket_option(struct thread *thread) {
  return (int)thread->arg[1] == SOL_SOCKET ? watch_call(thread, finish_peer_credentials) : KERNEL;
}

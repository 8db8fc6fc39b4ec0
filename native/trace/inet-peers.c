// Where an IP socket's traffic really goes, and where it seems to come from.
#include "inet.h"

// By port, the real address from which a datagram last came. Such a port may be answered though it has no entry.
static uint32_t senders[1 << 16];

// Gives the real port of a sandbox's, or an error.
static int find_port(uint32_t real, enum protocol protocol, bool is_v6, uint16_t port) {
  int found = (is_v6 ? real_port(real, protocol + TCP_OF_V6, port) : 0) ?: real_port(real, protocol, port);
  if (found || protocol == TCP) return found > 0 ? found : -ECONNREFUSED;
  if (senders[port] == real) return port;
  // A sender need not wait for its receiver, which will be given the same port.
  if ((found = reserve_port(real, UDP, port))) publish_port(real, UDP, port, found, false);
  return found ?: -ECONNREFUSED;
}

// Returns 0 with the real destination in `address`, an error, or REPLACED for a call that comes first.
long route_inet(struct thread *thread, struct address *address, bool connects) {
  struct in6_addr ip = ip_of(address);
  struct endpoint to = endpoint_of(address);
  bool is_v4 = IN6_IS_ADDR_V4MAPPED(&ip), is_v6_socket;
  bool is_self = is_local(&ip) || (is_v4 ? to.ip == INADDR_ANY : IN6_IS_ADDR_UNSPECIFIED(&ip));
  uint16_t asked_port = to.port;
  enum protocol protocol = protocol_of(thread, thread->raw[0], &is_v6_socket);
  uint32_t sender = protocol == UDP ? senders[to.port] : 0, own = own_address(to.ip);
  long result = 0;
  if (is_v4 && to.ip == gateway_address() && sender && sender != real_address && !known_as(sender)) to.ip = sender;
  else if (!is_v4 || !redirect(&to, false)) {
    result = is_self ? (to.ip = real_address, 0) : is_v4 ? find_member(to.ip, &to.ip) : KERNEL;
    if (result == KERNEL) return has_outbound ? (memory_of(thread, thread->raw[0]), 0) : -ENETUNREACH;
    if (result == 0 && protocol == OTHER_PROTOCOL) to.port = 0; // as for ping
    else if (result == 0 && to.port && (result = find_port(to.ip, protocol, !is_v4, to.port)) > 0) to.port = result;
  }
  if (result < 0) return result;
  if (needs_source(to.ip) && (result = prepare_source(thread, protocol, is_v6_socket, connects)) != 0) return result;
  struct memory *memory = memory_of(thread, thread->raw[0]);
  memory->peer = ip, memory->peer_port = asked_port, memory->real_peer = to;
  if (connects) memory->own = is_self ? (is_v4 ? mapped(INADDR_LOOPBACK) : in6addr_loopback) : mapped(own);
  memory->has_own |= connects;
  set_address(address, mapped(to.ip), to.port);
  return 0;
}

void restore_inet(struct thread *thread, int fd, enum side side, struct address *address) {
  struct in6_addr ip = ip_of(address);
  struct endpoint real = endpoint_of(address);
  if (!IN6_IS_ADDR_V4MAPPED(&ip)) real.ip = 0;
  struct memory *memory = memory_of(thread, fd);
  if (side == OWN) return restore_own(memory, real, address);
  if (real.ip && real.ip == memory->real_peer.ip && real.port == memory->real_peer.port)
    return set_address(address, memory->peer, memory->peer_port);
  if (redirect(&real, true)) return set_address(address, mapped(real.ip), real.port);
  if (!is_loopback(real.ip)) return;
  if (protocol_of(thread, fd, NULL) == UDP) senders[real.port] = real.ip;
  uint32_t seen = real.ip == real_address ? INADDR_LOOPBACK : known_as(real.ip);
  ip = mapped(seen ?: gateway_address());
  if (is_local(&ip) && memory->has_own && memory->protocol >= TCP_OF_V6) ip = in6addr_loopback;
  set_address(address, ip, seen ? seen_port(real) : real.port);
}

// A connection from localhost has come to localhost.
void note_accepted(struct thread *thread, int fd, const struct address *peer) {
  struct memory *memory = memory_of(thread, fd);
  memory->own = ip_of(peer);
  memory->has_own = is_local(&memory->own);
  memory->protocol = IN6_IS_ADDR_LOOPBACK(&memory->own) ? TCP_OF_V6 : TCP;
}

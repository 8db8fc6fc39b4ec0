// IP sockets of a sandbox that has a network of its own. Whatever it binds is really on its one address in 127.0.0.0/8,
// which IPv6 sockets reach in its mapped form.
#include "sockets.h"
#include <stdio.h>
#include <sys/xattr.h>

enum { LOOPBACK_INTERFACE = 1 };

// What the program takes a socket's addresses to be. A newer socket may take an older one's place.
static struct memory {
  uint64_t inode;
  bool has_own, is_unpublished, is_on_every_interface;
  enum protocol protocol;
  struct in6_addr own, peer;
  uint16_t peer_port;
  struct endpoint real_peer;
} memories[1 << 12];

// By port, the real address from which a datagram last came. Such a port may be answered though it has no entry.
static uint32_t senders[1 << 16];

static struct memory *memory_of(struct thread *thread, int fd) {
  char path[16];
  struct stat status = {0};
  snprintf(path, sizeof path, "fd/%d", fd);
  fstatat(proc_of(thread), path, &status, 0);
  struct memory *memory = &memories[status.st_ino % COUNT(memories)];
  if (memory->inode != status.st_ino) *memory = (struct memory){.inode = status.st_ino};
  return memory;
}

static enum protocol protocol_of(const struct thread *thread, int fd, bool *is_v6) {
  char path[48], name[32] = "";
  snprintf(path, sizeof path, "/proc/%d/fd/%d", thread->tid, fd);
  getxattr(path, "system.sockprotoname", name, sizeof name - 1);
  if (is_v6) *is_v6 = strstr(name, "v6");
  return starts_with(name, "TCP") ? TCP : starts_with(name, "UDP") ? UDP : OTHER_PROTOCOL;
}

static struct in6_addr mapped(uint32_t ip) { return (struct in6_addr){.s6_addr32 = {0, 0, htonl(0xffff), htonl(ip)}}; }

static struct in6_addr ip_of(const struct address *address) {
  return address->family == AF_INET6 ? address->v6.sin6_addr : mapped(ntohl(address->v4.sin_addr.s_addr));
}

struct endpoint endpoint_of(const struct address *address) {
  return (struct endpoint){ntohl(ip_of(address).s6_addr32[3]), ntohs(address->v4.sin_port)};
}

static void set_address(struct address *address, struct in6_addr ip, uint16_t port) {
  address->v4.sin_port = htons(port); // where IPv6 has it too
  if (address->family == AF_INET6) address->v6.sin6_addr = ip, address->v6.sin6_scope_id = 0;
  else address->v4.sin_addr.s_addr = ip.s6_addr32[3];
}

static long set_option(struct thread *thread, int level, int option, int value) {
  return REPLACE(thread, SYS_setsockopt, prepared, thread->raw[0], level, option, stage(thread, &value, sizeof value), sizeof value);
}

static long bind_to(struct thread *thread, finisher *finish, bool is_v6, struct in6_addr ip, uint16_t port) {
  struct address address = {.family = is_v6 ? AF_INET6 : AF_INET};
  size_t size = is_v6 ? sizeof address.v6 : sizeof address.v4;
  set_address(&address, ip, port);
  return REPLACE(thread, SYS_bind, finish, thread->raw[0], stage(thread, &address, size), size);
}

// Without `outbound`, nothing of the sandbox's is bound to every address, so a port that is must be the host's.
static bool may_be_own_port(enum protocol protocol, uint16_t port) {
  return has_outbound || can_bind(protocol, (struct endpoint){real_address ^ 1, port});
}

static bool is_local(const struct in6_addr *ip) {
  return IN6_IS_ADDR_LOOPBACK(ip) || (IN6_IS_ADDR_V4MAPPED(ip) && is_loopback(ntohl(ip->s6_addr32[3])));
}

// The note has the port and the real port. A socket for IPv6 alone shows itself by refusing a mapped address.
static long finish_bind(struct thread *thread, long result) {
  struct memory *memory = memory_of(thread, thread->raw[0]);
  if (result == -EINVAL && preparations(thread) == 0 && IN6_IS_ADDR_UNSPECIFIED(&memory->own)) return prepared(thread, 0);
  if (result < 0) return memory->has_own = false, result;
  uint16_t port = thread->note >> 16;
  if (port) publish_port(real_address, memory->protocol, port, thread->note, is_local(&memory->own));
  memory->is_unpublished = !port;
  return result;
}

long bind_inet(struct thread *thread, struct address *address) {
  bool is_v6 = address->family == AF_INET6;
  struct in6_addr ip = ip_of(address);
  struct endpoint asked = endpoint_of(address);
  enum protocol protocol = protocol_of(thread, thread->raw[0], NULL);
  bool is_v4 = IN6_IS_ADDR_V4MAPPED(&ip), is_any = is_v4 ? asked.ip == INADDR_ANY : IN6_IS_ADDR_UNSPECIFIED(&ip);
  if (protocol == OTHER_PROTOCOL) return has_outbound ? KERNEL : bind_to(thread, NULL, is_v6, mapped(real_address), 0);
  // Programs that list the interfaces see the host's, and may bind to one of those.
  if (is_v4 && !is_own_address(asked.ip) && !can_bind(UDP, (struct endpoint){asked.ip, 0})) return -EADDRNOTAVAIL;
  int done = preparations(thread), is_v6_only = !is_v4 && (!is_any || done > 0);
  if (is_v6_only && done == is_any) return set_option(thread, IPPROTO_IPV6, IPV6_V6ONLY, false);
  if (is_v6_only) protocol += TCP_OF_V6;
  int port = asked.port ? reserve_port(real_address, protocol, asked.port) : 0;
  if (asked.port && !port) return -EADDRINUSE;
  struct memory *memory = memory_of(thread, thread->raw[0]);
  if (memory->has_own && done == 0) return -EINVAL;
  // This may be a client, which cannot reach out from a loopback address.
  bool stays = is_any && !asked.port && has_outbound;
  *memory = (struct memory){memory->inode, .has_own = true, .is_on_every_interface = stays, .protocol = protocol, .own = ip};
  thread->note = (uint32_t)asked.port << 16 | port;
  return bind_to(thread, finish_bind, is_v6, stays ? ip : mapped(real_address), port);
}

// A server whose port the kernel chooses must not be open to the host's other interfaces either.
long listen_inet(struct thread *thread) {
  bool is_v6;
  if (protocol_of(thread, thread->raw[0], &is_v6) != TCP) return KERNEL;
  struct memory *memory = memory_of(thread, thread->raw[0]);
  if (memory->has_own && !memory->is_on_every_interface) return KERNEL;
  if (preparations(thread) == 0) return set_option(thread, SOL_SOCKET, SO_BINDTOIFINDEX, LOOPBACK_INTERFACE);
  if (!memory->has_own)
    *memory = (struct memory){memory->inode, .has_own = true, .is_unpublished = true, .own = is_v6 ? in6addr_any : mapped(0)};
  return watch_call(thread, NULL);
}

// Gives the real port of a sandbox's, or an error.
static int find_port(uint32_t real, enum protocol protocol, bool is_v6, uint16_t port) {
  int found = (is_v6 ? real_port(real, protocol + TCP_OF_V6, port) : 0) ?: real_port(real, protocol, port);
  if (found || protocol == TCP) return found > 0 ? found : -ECONNREFUSED;
  if (senders[port] == real) return port;
  // A sender need not wait for its receiver, which will be given the same port.
  if ((found = reserve_port(real, UDP, port))) publish_port(real, UDP, port, found, false);
  return found ?: -ECONNREFUSED;
}

// The peer is to see the sandbox's address, and not 127.0.0.1. Returns 0 when the socket is ready.
static long prepare_source(struct thread *thread, enum protocol protocol, bool is_v6, bool connects) {
  if (protocol != TCP && has_outbound && !connects) return 0; // it may have other destinations too: see messages.c
  switch (preparations(thread) + !is_v6) {
  case 0: return set_option(thread, IPPROTO_IPV6, IPV6_V6ONLY, false);
  case 1: return set_option(thread, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, protocol == TCP);
  case 2: return bind_to(thread, prepared, is_v6, mapped(real_address), 0);
  default: return 0;
  }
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
    if (result == KERNEL) return has_outbound ? 0 : -ENETUNREACH;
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

static void restore_own(struct memory *memory, struct endpoint real, struct address *address) {
  if (memory->is_unpublished && real.port && may_be_own_port(memory->protocol, real.port))
    publish_port(real_address, memory->protocol, real.port, real.port, is_local(&memory->own));
  memory->is_unpublished = false;
  if (!is_loopback(real.ip)) return;
  set_address(address, memory->has_own ? memory->own : mapped(own_address(0)), seen_port(real));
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

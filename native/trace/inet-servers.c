// The address and port that an IP socket itself has.
#include "inet.h"

enum { LOOPBACK_INTERFACE = 1 };

// Without `outbound`, nothing of the sandbox's is bound to every address, so a port that is must be the host's.
static bool may_be_own_port(enum protocol protocol, uint16_t port) {
  return has_outbound || can_bind(protocol, (struct endpoint){real_address ^ 1, port});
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
  if (!has_outbound && !memory->has_own) {
    long result = prepare_source(thread, TCP, is_v6, false);
    if (result != 0) return result;
  } else if (preparations(thread) == 0) return set_option(thread, SOL_SOCKET, SO_BINDTOIFINDEX, LOOPBACK_INTERFACE);
  if (!memory->has_own)
    *memory = (struct memory){memory->inode, .has_own = true, .is_unpublished = true, .own = is_v6 ? in6addr_any : mapped(0)};
  return watch_call(thread, NULL);
}

void restore_own(struct memory *memory, struct endpoint real, struct address *address) {
  if (memory->is_unpublished && real.port && may_be_own_port(memory->protocol, real.port))
    publish_port(real_address, memory->protocol, real.port, real.port, is_local(&memory->own));
  memory->is_unpublished = false;
  if (!is_loopback(real.ip)) return;
  set_address(address, memory->has_own ? memory->own : mapped(own_address(0)), seen_port(real));
}

// IP sockets of a sandbox that has a network of its own. Whatever it binds is really on its one address in 127.0.0.0/8,
// which IPv6 sockets reach in its mapped form.
#include "inet.h"
#include <stdio.h>
#include <sys/xattr.h>

// A newer socket may take an older one's place.
static struct memory memories[1 << 12];

struct memory *find_memory(uint64_t inode) {
  struct memory *memory = &memories[inode % COUNT(memories)];
  return inode && memory->inode == inode ? memory : NULL;
}

struct memory *memory_of(struct thread *thread, int fd) {
  char path[16];
  struct stat status = {0};
  snprintf(path, sizeof path, "fd/%d", fd);
  fstatat(proc_of(thread), path, &status, 0);
  struct memory *memory = &memories[status.st_ino % COUNT(memories)];
  if (memory->inode != status.st_ino) *memory = (struct memory){.inode = status.st_ino};
  return memory;
}

enum protocol protocol_of(const struct thread *thread, int fd, bool *is_v6) {
  char path[48], name[32] = "";
  snprintf(path, sizeof path, "/proc/%d/fd/%d", thread->tid, fd);
  getxattr(path, "system.sockprotoname", name, sizeof name - 1);
  if (is_v6) *is_v6 = strstr(name, "v6");
  return starts_with(name, "TCP") ? TCP : starts_with(name, "UDP") ? UDP : OTHER_PROTOCOL;
}

struct in6_addr ip_of(const struct address *address) {
  return address->family == AF_INET6 ? address->v6.sin6_addr : mapped(ntohl(address->v4.sin_addr.s_addr));
}

struct endpoint endpoint_of(const struct address *address) {
  return (struct endpoint){ntohl(ip_of(address).s6_addr32[3]), ntohs(address->v4.sin_port)};
}

void set_address(struct address *address, struct in6_addr ip, uint16_t port) {
  address->v4.sin_port = htons(port); // where IPv6 has it too
  if (address->family == AF_INET6) address->v6.sin6_addr = ip, address->v6.sin6_scope_id = 0;
  else address->v4.sin_addr.s_addr = ip.s6_addr32[3];
}

long set_option(struct thread *thread, int level, int option, int value) {
  return REPLACE(thread, SYS_setsockopt, prepared, thread->raw[0], level, option, stage(thread, &value, sizeof value), sizeof value);
}

long bind_to(struct thread *thread, finisher *finish, bool is_v6, struct in6_addr ip, uint16_t port) {
  struct address address = {.family = is_v6 ? AF_INET6 : AF_INET};
  size_t size = is_v6 ? sizeof address.v6 : sizeof address.v4;
  set_address(&address, ip, port);
  return REPLACE(thread, SYS_bind, finish, thread->raw[0], stage(thread, &address, size), size);
}

bool is_local(const struct in6_addr *ip) {
  return IN6_IS_ADDR_LOOPBACK(ip) || (IN6_IS_ADDR_V4MAPPED(ip) && is_loopback(ntohl(ip->s6_addr32[3])));
}

// The peer is to see the sandbox's address, and not 127.0.0.1. Returns 0 when the socket is ready.
long prepare_source(struct thread *thread, enum protocol protocol, bool is_v6, bool connects) {
  if (protocol != TCP && has_outbound && !connects) return 0; // it may have other destinations too: see messages.c
  switch (preparations(thread) + !is_v6) {
  case 0: return set_option(thread, IPPROTO_IPV6, IPV6_V6ONLY, false);
  case 1: return set_option(thread, IPPROTO_IP, IP_BIND_ADDRESS_NO_PORT, protocol == TCP);
  case 2: return bind_to(thread, prepared, is_v6, mapped(real_address), 0);
  default: return 0;
  }
}

// What the files on IP sockets have in common.
#pragma once
#include "sockets.h"

// What the program takes a socket's addresses to be.
struct memory {
  uint64_t inode;
  bool has_own, is_unpublished, is_on_every_interface;
  enum protocol protocol;
  struct in6_addr own, peer;
  uint16_t peer_port;
  struct endpoint real_peer;
};

static inline struct in6_addr mapped(uint32_t ip) { return (struct in6_addr){.s6_addr32 = {0, 0, htonl(0xffff), htonl(ip)}}; }

// inet-sockets.c
struct memory *find_memory(uint64_t inode);
struct memory *memory_of(struct thread *thread, int fd);
enum protocol protocol_of(const struct thread *thread, int fd, bool *is_v6);
struct in6_addr ip_of(const struct address *address);
void set_address(struct address *address, struct in6_addr ip, uint16_t port);
bool is_local(const struct in6_addr *ip);
long set_option(struct thread *thread, int level, int option, int value);
long bind_to(struct thread *thread, finisher *finish, bool is_v6, struct in6_addr ip, uint16_t port);
long prepare_source(struct thread *thread, enum protocol protocol, bool is_v6, bool connects);

// inet-servers.c
void restore_own(struct memory *memory, struct endpoint real, struct address *address);

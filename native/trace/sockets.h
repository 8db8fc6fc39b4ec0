// Sockets. Addresses are replaced on their way to the kernel, and put back in what it answers.
//
// Tracers and src/net/loopback/ share a directory, in which REAL is a sandbox's address in 127.0.0.0/8:
//   REAL/routes               Its networks, as the steps that networks.c takes. Without it, it has only localhost.
//   REAL/tcp-80 -> 61080      Port 80 is really 61080. "61080 local" is for the sandbox alone, as it is on localhost.
//   REAL/61080 -> 80          The way back, which also reserves the real port.
//   members/ID-IP -> REAL     Who has that address on the network with that id,
//   members/ID-REAL -> IP     and the way back.
#pragma once
#include "trace.h"
#include <netinet/in.h>
#include <sys/un.h>

struct address {
  union {
    sa_family_t family;
    struct sockaddr_un local;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    struct sockaddr_storage any;
  };
  socklen_t size;
};

// IPv4, in the host's byte order.
struct endpoint {
  uint32_t ip;
  uint16_t port;
};

static inline bool is_loopback(uint32_t ip) { return ip >> 24 == 127; }

// Linux would send to these from 127.0.0.1, which many servers trust.
static inline bool needs_source(uint32_t to) { return is_loopback(to) && to != INADDR_LOOPBACK; }

enum side { OWN, PEER };

// sockets.c
bool is_inet(const struct address *address);
int read_address(struct thread *thread, uint64_t pointer, int size, struct address *address);
long route(struct thread *thread, struct address *address, bool connects);
void correct_address(struct thread *thread, int fd, enum side side, uint64_t pointer, size_t room, uint64_t size_at);
void correct_credentials(struct ucred *credentials);

// unix-sockets.c
long bind_unix(struct thread *thread, struct address *address);
long route_unix(struct thread *thread, struct address *address);
void restore_unix(struct address *address);

// inet-sockets.c, inet-servers.c, inet-peers.c
struct endpoint endpoint_of(const struct address *address);
long bind_inet(struct thread *thread, struct address *address);
long listen_inet(struct thread *thread);
long route_inet(struct thread *thread, struct address *address, bool connects);
void restore_inet(struct thread *thread, int fd, enum side side, struct address *address);
void note_accepted(struct thread *thread, int fd, const struct address *peer);

// networks.c
extern uint32_t real_address; // 0 in the host's network
extern bool has_outbound;
void read_routes(void);
uint32_t own_address(uint32_t peer);
bool is_own_address(uint32_t ip);
bool redirect(struct endpoint *endpoint, bool back);
int find_member(uint32_t ip, uint32_t *real);
uint32_t known_as(uint32_t real);
uint32_t gateway_address(void);

// ports.c
enum protocol { TCP, UDP, TCP_OF_V6, UDP_OF_V6, OTHER_PROTOCOL };
extern int ports_directory;
int real_port(uint32_t real, enum protocol protocol, uint16_t port);
int reserve_port(uint32_t real, enum protocol protocol, uint16_t port);
void publish_port(uint32_t real, enum protocol protocol, uint16_t port, uint16_t real_port, bool is_local);
uint16_t seen_port(struct endpoint real);
bool can_bind(enum protocol protocol, struct endpoint endpoint);

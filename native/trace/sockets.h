// Sockets. Addresses are replaced on their way to the kernel, and put back in what it answers.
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

enum side { OWN, PEER };

// sockets.c
int read_address(struct thread *thread, uint64_t pointer, int size, struct address *address);
long route(struct thread *thread, struct address *address, bool connects);
void correct_address(struct thread *thread, int fd, enum side side, uint64_t pointer, size_t room, uint64_t size_at);
void correct_credentials(struct ucred *credentials);

// unix-sockets.c
long bind_unix(struct thread *thread, struct address *address);
long route_unix(struct thread *thread, struct address *address);
void restore_unix(struct address *address);

// inet-sockets.c
long bind_inet(struct thread *thread, struct address *address);
long listen_inet(struct thread *thread);
long route_inet(struct thread *thread, struct address *address, bool connects);
void restore_inet(struct thread *thread, int fd, enum side side, struct address *address);
void note_accepted(struct thread *thread, int fd, const struct address *peer);

// networks.c
extern uint32_t real_address; // 0 in the host's network
extern bool has_outbound;
uint32_t own_address(void);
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

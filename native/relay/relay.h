// The relay carries one network's traffic to and from ordinary sockets of the host. docs/internals/network.md says how.
// "Inside" is the network's namespace, and "outside" is the host's.
#pragma once
#include <linux/filter.h>
#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/epoll.h>
#include <sys/socket.h>

#define OWNER(pointer, type, field) ((type *)((char *)(pointer) - offsetof(type, field)))

// Inside, only sockets with this mark have routes, so the kernel's own resets and echo replies go nowhere.
enum { MARK = 1, DNS_PORT = 53, LARGEST_PACKET = 65535 };

struct member;
struct published;

// address.c: IPv4 addresses are held in their mapped IPv6 form, and ports in host order.
typedef struct in6_addr address;
struct place {
  address address;
  uint16_t port;
};
union socket_address {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
};
bool is_v4(const address *);
bool same_address(const address *, const address *);
bool same_place(const struct place *, const struct place *);
bool has_prefix(const address *, const address *prefix, int bits);
bool is_routable(const address *);
int family_of(const address *);
address from_v4(const void *bytes);
socklen_t to_socket_address(const struct place *, union socket_address *);
struct place from_socket_address(const union socket_address *);
uint16_t read16(const uint8_t *);
void write16(uint8_t *, uint16_t);

// loop.c
struct watcher {
  int fd;
  void (*ready)(struct watcher *, uint32_t events);
};
// Entries wait in the order of their last use, and `expire` must take each out. A lifetime of 0 never ends.
struct entry {
  struct entry *previous, *next;
  struct queue *queue;
  int64_t deadline;
};
struct queue {
  int lifetime_ms;
  void (*expire)(struct entry *);
  struct entry *first, *last;
  size_t length;
  struct queue *next_timed;
  bool timed;
};
bool start_loop(void);
bool restart_loop(void (*kept)(struct watcher *, uint32_t), uint32_t events);
void run_loop_once(int most_ms);
int64_t now_ms(void);
bool watch(struct watcher *, uint32_t events);
void close_watcher(struct watcher *);
void enqueue(struct queue *, struct entry *);
void dequeue(struct entry *);

// flows.c: a conversation, as the container sees it. For a ping, the container's port is the echo's id.
struct tuple {
  struct place container, remote;
  uint32_t protocol;
};
struct flow {
  struct tuple tuple;
  struct flow *next_in_bucket;
  struct entry entry;
};
struct flow *find_flow(const struct tuple *);
void add_flow(struct flow *);
void forget_flow(struct flow *);

// sockets.c
bool enter_network(int namespace);
int inside_socket(int family, int type, int protocol);
int set_option(int fd, int level, int name, int value);
int attach_filter(int fd, struct sock_filter *code, size_t count);
int accept_from(int listener, struct place *peer);
ssize_t receive_datagram(int fd, void *data, size_t size, struct place *from, address *to);
ssize_t send_datagram(int fd, const void *data, size_t size, const address *from, const struct place *to);

// firewall.c
enum reach { REACH_NOTHING, REACH_OUTSIDE, REACH_LOOPBACK };
struct subnet {
  address gateway;
  int bits;
};
extern struct network {
  enum reach reach;
  struct subnet v4, v6;
} network;
bool configure_network(char **words);
const struct subnet *subnet_for(const address *);
bool is_gateway(const address *);
bool in_network(const address *);
bool is_name_query(const struct tuple *);
int dial(const struct tuple *);

// packets.c
bool open_packet_sockets(void);
void handle_packet(const uint8_t *data, size_t size, int protocol, const address *from, const address *to);
void send_segment(int protocol, const address *from, const address *to, uint8_t *segment, size_t size);
void send_udp(const struct tuple *, uint8_t *segment, size_t payload_size);
void send_unreachable(const struct tuple *, const uint8_t *first_eight, int error);
enum { UDP_HEADER = 8, ICMP_HEADER = 8, TCP_HEADER = 20, LARGEST_TCP_HEADER = 60 };

// streams.c
struct side {
  struct watcher watcher;
  struct stream *stream;
  // What was read from this side and is not yet written to the other.
  struct pipe *pipe;
  bool readable, writable, ended, broken;
  // The bytes read from it since the other side last sent any, and its place among those that are batched.
  size_t unanswered;
  struct entry batching;
};
struct stream {
  struct flow flow;
  struct side inside, outside;
  // Until the container's side is accepted: the SYN that it sent, and the listener that will take it.
  uint8_t syn[LARGEST_TCP_HEADER];
  struct listener *listener;
};
struct stream *new_stream(const struct tuple *);
void tune_stream_socket(int fd);
void start_stream(struct stream *);
void end_stream(struct stream *);
void abandon_streams(const struct member *);
bool streams_are_draining(void);
size_t open_stream_count(void);
bool keep_only_streams(void);
void drop_streams(void);

// batching.c
void note_bytes_read(struct side *from, struct side *to, size_t size);
void stop_batching(struct side *);
void stop_all_batching(void);

// pacing.c
void configure_pacing(char **words);
void put_off_pacing(int fd);
void pace_unless_local(int fd);

// workers.c
void make_room_for_streams(size_t descriptor_limit);
void tell_workers_of_leaving(const struct member *);

// handshakes.c
void handle_syn(const struct tuple *, const uint8_t *header, size_t size);

// datagrams.c
void handle_datagram(const struct tuple *, const uint8_t *data, size_t size);
bool admit_datagram(struct tuple *, struct published *, const struct place *client, const address *host);
void forget_datagrams(const struct member *);

// members.c: a member is a container, for as long as its supervisor stays connected.
struct member {
  struct watcher watcher;
  struct entry entry;
  address v4, v6;
  struct published *ports;
};
bool serve_members(int listener);
bool has_members(void);
bool has_address(const struct member *, const address *);
void forward_name_query(const struct tuple *, const uint8_t *query, size_t size);
int open_name_stream(const struct tuple *);

// published.c
struct published {
  struct watcher watcher;
  struct member *member;
  uint16_t port;
  struct published *next;
};
void publish(struct member *, int fd, int protocol, uint16_t port);
void unpublish_all(struct member *);

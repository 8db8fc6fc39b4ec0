// Usage: fuzz-relay SEED ROUNDS, in an empty network namespace. Feeds damaged packets to the relay's own code, with
// real sockets behind it, abuses both ends of its streams, and then checks that every descriptor comes back.
#include "../../native/relay/relay.h"
#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { OPEN_PORT = 7, PUBLISHED_PORT = 80, SERVED_PORT = 8, MEMBER_ROUNDS = 2000 };

// The namespace's own too, so that a stream from the published port finds its container.
#define SERVER "::ffff:10.0.0.200"

static const char *const SOURCES[] = {"::ffff:10.0.0.2", "::ffff:10.0.0.3", "fd00::2"};
// 198.51.100.1 and 2001:db8::1 are the namespace's own, and nothing else has a route.
static const char *const TARGETS[2][6] = {
    {"2001:db8::1", "fd00::1", "2001:db8::2", "::1", "::ffff:127.0.0.1", "ff02::1"},
    {"::ffff:198.51.100.1", "::ffff:10.0.0.1", "::ffff:192.0.2.1", "::ffff:127.0.0.1", "::ffff:0.0.0.0",
     "::ffff:10.0.0.9"},
};
static const uint16_t PORTS[] = {OPEN_PORT, OPEN_PORT, DNS_PORT, 0, 9, 65535};

#define PICK(items) items[random() % (sizeof items / sizeof *items)]

static address parse(const char *text) {
  address a;
  inet_pton(AF_INET6, text, &a);
  return a;
}

// Well formed, then damaged in a few places, and in a block of its exact size so that a read past the end is seen.
static void feed_packet(void) {
  static uint8_t packet[LARGEST_PACKET];
  address from = parse(PICK(SOURCES));
  bool v4 = is_v4(&from);
  address to = parse(PICK(TARGETS[v4]));
  int protocols[] = {IPPROTO_TCP, IPPROTO_UDP, v4 ? IPPROTO_ICMP : IPPROTO_ICMPV6}, protocol = PICK(protocols);
  size_t header = v4 ? 20 : 0, size = random() % 200 == 0 ? LARGEST_PACKET - random() % 50 : random() % 100;
  for (int i = 0; i < 100; i++) packet[i] = random() % 4 ? 0 : random();
  packet[0] = 0x45;
  memcpy(packet + 12, from.s6_addr + 12, 4);
  memcpy(packet + 16, to.s6_addr + 12, 4);
  uint8_t *segment = packet + header;
  write16(segment, protocol == protocols[2] ? (v4 ? 8 : 128) << 8 : 1000 + random() % 40);
  write16(segment + 2, PICK(PORTS));
  write16(segment + 4, protocol == IPPROTO_UDP ? size - header : (size_t)random() % 3);
  segment[12] = (5 + random() % 11) << 4, segment[13] = 2;
  for (int damage = random() % 4; damage > 0; damage--) packet[random() % 48] = random();
  uint8_t *exact = memcpy(malloc(size), packet, size);
  handle_packet(exact, size, protocol, v4 ? NULL : &from, &to);
  free(exact);
}

static int bound_socket(int type, const char *host, uint16_t port) {
  union socket_address name;
  struct place place = {parse(host), port};
  int fd = socket(family_of(&place.address), type | SOCK_NONBLOCK, 0);
  if (bind(fd, &name.any, to_socket_address(&place, &name)) < 0) abort();
  listen(fd, 4096);
  return fd;
}

static int count_descriptors(void) {
  int count = 0;
  DIR *directory = opendir("/proc/self/fd");
  while (readdir(directory)) count++;
  closedir(directory);
  return count;
}

// Members take turns, and each echoes a part of whatever the relay tells it.
static int join(const struct sockaddr *control, socklen_t size, int turn) {
  struct __attribute__((packed)) {
    char kind;
    address v4, v6;
  } greeting = {'J', parse(SOURCES[turn % 2]), parse(SOURCES[2])};
  int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
  if (connect(fd, control, size) < 0 || send(fd, &greeting, sizeof greeting, 0) < 0) abort();
  return fd;
}

// The ends of streams, both clients' and the container's.
static int ends[48];

// One end does something that a program might. Returns how many bytes came through the relay.
static long stir_streams(int server) {
  static char data[1 << 17];
  int *end = &PICK(ends), action = random() % 16;
  if (!*end && action % 2) {
    int fd = accept4(server, NULL, NULL, SOCK_NONBLOCK);
    *end = fd < 0 ? 0 : fd;
  } else if (!*end && action == 0) {
    union socket_address name;
    struct place published = {parse(TARGETS[1][0]), PUBLISHED_PORT};
    *end = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    (void)!connect(*end, &name.any, to_socket_address(&published, &name));
  } else if (!*end) return 0;
  else if (action < 7) send(*end, data, random() % sizeof data, 0);
  else if (action < 14) {
    long size = recv(*end, data, random() % sizeof data, 0);
    return size > 0 ? size : 0;
  } else if (action == 14) shutdown(*end, random() % 3);
  else {
    setsockopt(*end, SOL_SOCKET, SO_LINGER, &(struct linger){random() % 2, 0}, sizeof(struct linger));
    close(*end), *end = 0;
  }
  return 0;
}

int main(int argc, char **argv) {
  if (argc != 3) return 2;
  srandom(atoi(argv[1]));
  signal(SIGPIPE, SIG_IGN);
  int tcp = bound_socket(SOCK_STREAM, "::", OPEN_PORT), udp = bound_socket(SOCK_DGRAM, "::", OPEN_PORT);
  int control = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK, 0);
  struct sockaddr name = {AF_UNIX, "\0fuzz-relay"};
  if (bind(control, &name, sizeof name) < 0 || listen(control, 8) < 0) abort();
  char *words[] = {"outside", "10.0.0.1", "24", "fd00::1", "64"};
  int namespace = open("/proc/self/ns/net", O_RDONLY);
  if (!configure_network(words) || !start_loop() || !enter_network(namespace)) abort();
  if (!open_packet_sockets() || !serve_members(control)) abort();

  int server = bound_socket(SOCK_STREAM, SERVER, SERVED_PORT);
  struct member publisher = {.v4 = parse(SERVER)};
  long streamed = 0;
  int before = count_descriptors(), member = -1, accepted = 0, echoed = 0, queries = 0;
  publish(&publisher, bound_socket(SOCK_STREAM, TARGETS[1][0], PUBLISHED_PORT), IPPROTO_TCP, SERVED_PORT);
  for (int round = 0; round < atoi(argv[2]); round++) {
    static char data[LARGEST_PACKET];
    if (round % MEMBER_ROUNDS == 0) close(member), member = join(&name, sizeof name, round / MEMBER_ROUNDS);
    feed_packet();
    streamed += stir_streams(server);
    if (random() % 5000 == 0) abandon_streams(&publisher);
    run_loop_once(0);
    accepted += close(accept(tcp, NULL, NULL)) == 0;
    union socket_address peer;
    socklen_t peer_size = sizeof peer;
    ssize_t size = recvfrom(udp, data, sizeof data, 0, &peer.any, &peer_size);
    echoed += size >= 0 && sendto(udp, data, size, 0, &peer.any, peer_size) >= 0;
    size = recv(member, data, sizeof data, 0);
    queries += size > 1 && send(member, data, 1 + random() % size, 0) > 0;
  }
  unpublish_all(&publisher);
  abandon_streams(&publisher);
  for (size_t i = 0; i < sizeof ends / sizeof *ends; i++)
    if (ends[i]) close(ends[i]);
  // Exchanges would last for minutes, so they are ended for each address that damage can have made.
  close(member);
  for (int host = 0; host < 256; host++)
    forget_datagrams(&(struct member){.v4 = from_v4((uint8_t[]){10, 0, 0, host}), .v6 = parse(SOURCES[2])});
  while (count_descriptors() > before) run_loop_once(100);
  printf("%d connections, %d datagrams, %d queries, %ld bytes\n", accepted, echoed, queries, streamed);
  return 0;
}

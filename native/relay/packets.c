// Raw sockets inside. Every address is local there, so the kernel hands over whole, reassembled packets for any
// destination, and builds the IP header of what goes back. All that a container sends enters through handle_packet.
#include "relay.h"
#include <errno.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <netinet/tcp.h>
#include <string.h>

enum { IPV4_HEADER = 20, IPV6_HEADER = 40, PACKETS_A_TURN = 64, QUEUE_BYTES = 8 << 20 };

static struct raw_socket {
  struct watcher watcher;
  int family, protocol;
} raw_sockets[] = {
    {{.fd = -1}, AF_INET, IPPROTO_TCP},  {{.fd = -1}, AF_INET, IPPROTO_UDP},  {{.fd = -1}, AF_INET, IPPROTO_ICMP},
    {{.fd = -1}, AF_INET6, IPPROTO_TCP}, {{.fd = -1}, AF_INET6, IPPROTO_UDP}, {{.fd = -1}, AF_INET6, IPPROTO_ICMPV6},
};
static struct raw_socket *const raw_end = raw_sockets + sizeof raw_sockets / sizeof *raw_sockets;

static void handle_echo(struct tuple *tuple, const uint8_t *data, size_t size) {
  static uint8_t reply[LARGEST_PACKET];
  bool v4 = tuple->protocol == IPPROTO_ICMP;
  if (data[0] != (v4 ? ICMP_ECHO : ICMP6_ECHO_REQUEST) || data[1] != 0) return;
  tuple->container.port = read16(data + 4);
  tuple->remote.port = 0;
  if (!is_gateway(&tuple->remote.address)) return handle_datagram(tuple, data, size);
  memcpy(reply, data, size);
  reply[0] = v4 ? ICMP_ECHOREPLY : ICMP6_ECHO_REPLY;
  send_segment(tuple->protocol, &tuple->remote.address, &tuple->container.address, reply, size);
}

// Without `from` and `to`, the packet starts with an IPv4 header.
void handle_packet(const uint8_t *data, size_t size, int protocol, const address *from, const address *to) {
  struct tuple tuple = {.protocol = protocol};
  if (from) {
    if (is_v4(from) || is_v4(to)) return;
    tuple.container.address = *from, tuple.remote.address = *to;
  } else {
    size_t header = size < IPV4_HEADER ? 0 : (data[0] & 15) * 4;
    if (header < IPV4_HEADER || header > size) return;
    tuple.container.address = from_v4(data + 12), tuple.remote.address = from_v4(data + 16);
    data += header, size -= header;
  }
  const address *source = &tuple.container.address, *target = &tuple.remote.address;
  if (size < UDP_HEADER || !is_routable(source) || !in_network(source) || is_gateway(source)) return;
  if (!is_routable(target) || (in_network(target) && !is_gateway(target))) return;
  tuple.container.port = read16(data), tuple.remote.port = read16(data + 2);

  if (protocol == IPPROTO_TCP) {
    size_t header = size < TCP_HEADER ? 0 : (data[12] >> 4) * 4;
    if (header >= TCP_HEADER && header <= size) handle_syn(&tuple, data, header);
  } else if (protocol == IPPROTO_UDP) {
    size_t length = read16(data + 4);
    if (length < UDP_HEADER || length > size) return;
    if (is_name_query(&tuple)) forward_name_query(&tuple, data + UDP_HEADER, length - UDP_HEADER);
    else handle_datagram(&tuple, data + UDP_HEADER, length - UDP_HEADER);
  } else handle_echo(&tuple, data, size);
}

static void on_packets(struct watcher *watcher, uint32_t events) {
  (void)events;
  static uint8_t packet[LARGEST_PACKET];
  const struct raw_socket *raw = OWNER(watcher, struct raw_socket, watcher);
  for (int turn = 0; turn < PACKETS_A_TURN; turn++) {
    struct place from;
    address to;
    ssize_t size = receive_datagram(watcher->fd, packet, sizeof packet, &from, &to);
    if (size < 0) return;
    handle_packet(packet, size, raw->protocol, raw->family == AF_INET ? NULL : &from.address, &to);
  }
}

// Passes the first packet of a connection, unless it is the copy that the relay sent itself.
static int keep_only_syns(const struct raw_socket *raw) {
  struct sock_filter code[] = {
      BPF_STMT(BPF_LDX | (raw->family == AF_INET ? BPF_B | BPF_MSH : BPF_IMM), 0),
      BPF_STMT(BPF_LD | BPF_B | BPF_IND, 13),
      BPF_STMT(BPF_ALU | BPF_AND, TH_SYN | TH_ACK | TH_RST | TH_FIN),
      BPF_JUMP(BPF_JMP | BPF_JEQ, TH_SYN, 0, 3),
      BPF_STMT(BPF_LD | BPF_ABS, SKF_AD_OFF + SKF_AD_MARK),
      BPF_JUMP(BPF_JMP | BPF_JEQ, MARK, 1, 0),
      BPF_STMT(BPF_RET, UINT32_MAX),
      BPF_STMT(BPF_RET, 0),
  };
  return attach_filter(raw->watcher.fd, code, sizeof code / sizeof *code);
}

bool open_packet_sockets(void) {
  for (struct raw_socket *raw = raw_sockets; raw < raw_end; raw++) {
    if (raw->family == AF_INET6 && !is_routable(&network.v6.gateway)) continue;
    int fd = inside_socket(raw->family, SOCK_RAW, raw->protocol);
    if (fd < 0 && errno == EAFNOSUPPORT) continue;
    raw->watcher = (struct watcher){fd, on_packets};
    set_option(fd, SOL_SOCKET, SO_RCVBUF, QUEUE_BYTES);
    set_option(fd, SOL_SOCKET, SO_SNDBUF, QUEUE_BYTES);
    if (raw->family == AF_INET6) set_option(fd, SOL_IPV6, IPV6_RECVPKTINFO, 1);
    if (!watch(&raw->watcher, EPOLLIN) || (raw->protocol == IPPROTO_TCP && keep_only_syns(raw) < 0)) return false;
  }
  return true;
}

// Sums in the machine's byte order, which gives the checksum in that order too.
static uint64_t sum_of(const void *data, size_t size) {
  uint64_t sum = 0;
  uint32_t word;
  for (; size >= 4; size -= 4, data = (const char *)data + 4) memcpy(&word, data, 4), sum += word;
  word = 0;
  memcpy(&word, data, size);
  return sum + word;
}

static void write_checksum(uint8_t *field, uint64_t sum) {
  while (sum >> 16) sum = (sum & 0xffff) + (sum >> 16);
  uint16_t checksum = sum == 0xffff ? 0xffff : ~sum;
  memcpy(field, &checksum, 2);
}

// Fills in the checksum. The prefix of a mapped address sums to nothing, so one pseudo-header serves both families.
void send_segment(int protocol, const address *from, const address *to, uint8_t *segment, size_t size) {
  uint8_t *field = segment + (protocol == IPPROTO_TCP ? 16 : protocol == IPPROTO_UDP ? 6 : 2);
  write16(field, 0);
  uint64_t pseudo_header = sum_of(from, sizeof *from) + sum_of(to, sizeof *to) + htons(protocol) + htons(size);
  write_checksum(field, sum_of(segment, size) + (protocol == IPPROTO_ICMP ? 0 : pseudo_header));
  for (struct raw_socket *raw = raw_sockets; raw < raw_end; raw++)
    if (raw->protocol == protocol && raw->family == family_of(to))
      send_datagram(raw->watcher.fd, segment, size, from, &(struct place){*to, 0});
}

// The payload starts UDP_HEADER bytes into `segment`.
void send_udp(const struct tuple *tuple, uint8_t *segment, size_t payload_size) {
  write16(segment, tuple->remote.port);
  write16(segment + 2, tuple->container.port);
  write16(segment + 4, UDP_HEADER + payload_size);
  send_segment(IPPROTO_UDP, &tuple->remote.address, &tuple->container.address, segment, UDP_HEADER + payload_size);
}

// Gives the container's socket the error that the host's got. Errors that a network would not report stay silent.
void send_unreachable(const struct tuple *tuple, const uint8_t *first_eight, int error) {
  const address *container = &tuple->container.address, *remote = &tuple->remote.address;
  bool v4 = is_v4(container);
  uint8_t message[ICMP_HEADER + IPV6_HEADER + 8] = {v4 ? ICMP_DEST_UNREACH : ICMP6_DST_UNREACH};
  if (error == ECONNREFUSED) message[1] = v4 ? ICMP_PORT_UNREACH : ICMP6_DST_UNREACH_NOPORT;
  else if (error == EHOSTUNREACH) message[1] = v4 ? ICMP_HOST_UNREACH : ICMP6_DST_UNREACH_ADDR;
  else if (error == EACCES || error == EPERM) message[1] = v4 ? ICMP_PKT_FILTERED : ICMP6_DST_UNREACH_ADMIN;
  else if (error != ENETUNREACH && error != EAFNOSUPPORT && error != EADDRNOTAVAIL) return;

  uint8_t *quoted = message + ICMP_HEADER;
  size_t header = v4 ? IPV4_HEADER : IPV6_HEADER, width = v4 ? 4 : 16;
  quoted[0] = v4 ? 0x45 : 0x60;
  quoted[v4 ? 9 : 6] = tuple->protocol;
  write16(quoted + (v4 ? 2 : 4), v4 ? header + 8 : 8);
  memcpy(quoted + header - 2 * width, container->s6_addr + 16 - width, width);
  memcpy(quoted + header - width, remote->s6_addr + 16 - width, width);
  memcpy(quoted + header, first_eight, 8);
  const address *sender = error == ECONNREFUSED ? remote : &subnet_for(container)->gateway;
  send_segment(v4 ? IPPROTO_ICMP : IPPROTO_ICMPV6, sender, container, message, ICMP_HEADER + header + 8);
}

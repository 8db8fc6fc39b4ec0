// /proc/net/tcp and the like, where programs look for a server that is ready. They list the sandbox's sockets only.
#include "inet.h"

// An address is one or four words in the machine's byte order.
static struct address parse_address(const char *words, unsigned port) {
  struct address address = {.family = strlen(words) > 8 ? AF_INET6 : AF_INET};
  struct in6_addr ip = mapped(0);
  for (int i = address.family == AF_INET6 ? 0 : 3; i < 4; i++, words += 8) sscanf(words, "%8X", &ip.s6_addr32[i]);
  set_address(&address, ip, port);
  return address;
}

static void print_address(FILE *copy, const struct address *address) {
  fputc(' ', copy);
  for (int i = address->family == AF_INET6 ? 0 : 3; i < 4; i++) fprintf(copy, "%08X", ip_of(address).s6_addr32[i]);
  fprintf(copy, ":%04X", endpoint_of(address).port);
}

static bool print_socket(FILE *copy, const char *line, int number) {
  char own_words[33], peer_words[33];
  unsigned own_port, peer_port;
  unsigned long inode;
  int rest;
  if (sscanf(line, "%*d: %32[^:]:%X %32[^:]:%X%n %*s %*s %*s %*s %*s %*s %lu", own_words, &own_port, peer_words, &peer_port,
             &rest, &inode) != 5)
    return fputs(line, copy), false;
  struct address own = parse_address(own_words, own_port), peer = parse_address(peer_words, peer_port);
  struct endpoint real = endpoint_of(&own), real_peer = endpoint_of(&peer);
  struct memory *memory = find_memory(inode);
  if (!memory && (real.ip != real_address || seen_port(real) == real.port)) return false;
  restore_own(memory ?: &(struct memory){0}, real, &own);
  uint32_t seen = real_peer.ip == real_address ? INADDR_LOOPBACK : known_as(real_peer.ip) ?: gateway_address();
  if (is_loopback(real_peer.ip)) set_address(&peer, mapped(seen), seen_port(real_peer));
  fprintf(copy, "%4d:", number);
  print_address(copy, &own);
  print_address(copy, &peer);
  return fputs(line + rest, copy), true;
}

bool has_own_network(void) { return real_address; }

void print_sockets(FILE *copy, int fd) {
  FILE *sockets = fopen(name_of(fd).text, "r");
  char line[512];
  read_routes();
  for (int count = 0; sockets && fgets(line, sizeof line, sockets);) count += print_socket(copy, line, count);
  if (sockets) fclose(sockets);
}

// A program's port is really another, since the host's own servers on 0.0.0.0 hold theirs on every address, and would
// answer there. Nothing can be reached that has no entry. Sockets for IPv6 alone have tables of their own.
#include "sockets.h"
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

// Above those that Linux hands out by default.
enum { FIRST_REAL_PORT = 61000, REAL_PORTS = 65536 - FIRST_REAL_PORT };

int ports_directory;

struct name {
  char text[48];
};

static struct name entry(uint32_t real, const char *prefix, uint16_t port) {
  struct name name;
  snprintf(name.text, sizeof name.text, "%s/%s%u", inet_ntoa((struct in_addr){htonl(real)}), prefix, port);
  return name;
}

static const char *const PREFIXES[] = {"tcp-", "udp-", "tcp6-", "udp6-"};

static int read_entry(struct name name, bool *is_local) {
  char text[16] = "";
  if (readlinkat(ports_directory, name.text, text, sizeof text - 1) <= 0) return 0;
  if (is_local) *is_local = strchr(text, ' ');
  return atoi(text);
}

// 0 if there is none, and -1 if it is another sandbox's and local.
int real_port(uint32_t real, enum protocol protocol, uint16_t port) {
  bool is_local = false;
  int found = read_entry(entry(real, PREFIXES[protocol], port), &is_local);
  return is_local && real != real_address ? -1 : found;
}

bool can_bind(enum protocol protocol, struct endpoint endpoint) {
  SCOPED int probe = socket(AF_INET, protocol == TCP || protocol == TCP_OF_V6 ? SOCK_STREAM : SOCK_DGRAM, 0);
  struct sockaddr_in address = {AF_INET, htons(endpoint.port), {htonl(endpoint.ip)}, {0}};
  return bind(probe, (struct sockaddr *)&address, sizeof address) == 0;
}

// The real port that this one has, or one that it can be given. 0 if all are taken.
int reserve_port(uint32_t real, enum protocol protocol, uint16_t port) {
  int found = read_entry(entry(real, PREFIXES[protocol], port), NULL);
  for (int i = 0; !found && i < REAL_PORTS; i++) {
    uint16_t candidate = FIRST_REAL_PORT + (port + i) % REAL_PORTS;
    if (!can_bind(protocol, (struct endpoint){real, candidate})) continue;
    if (symlinkat(name_of(port).text, ports_directory, entry(real, "", candidate).text) == 0) found = candidate;
    else if (errno != EEXIST) break;
  }
  return found;
}

void publish_port(uint32_t real, enum protocol protocol, uint16_t port, uint16_t real_port, bool is_local) {
  char text[16];
  struct name name = entry(real, PREFIXES[protocol], port), draft = entry(real, "draft-", getpid());
  snprintf(text, sizeof text, "%u%s", real_port, is_local ? " local" : "");
  if (symlinkat(text, ports_directory, draft.text) == 0) renameat(ports_directory, draft.text, ports_directory, name.text);
}

uint16_t seen_port(struct endpoint real) {
  return real.port < FIRST_REAL_PORT ? real.port : read_entry(entry(real.ip, "", real.port), NULL) ?: real.port;
}

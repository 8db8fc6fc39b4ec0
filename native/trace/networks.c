// The sandbox's real address, and the networks in which it and its peers are known by others.
#include "sockets.h"
#include <arpa/inet.h>
#include <stdlib.h>

uint32_t real_address;
bool has_outbound;

static struct network {
  int members;
  uint32_t subnet, mask, own, gateway;
} networks[64];
static int network_count;

static struct endpoint redirects[32][2];
static int redirect_count;

static uint32_t parse(const char *text) { return inet_network(text); }

// address REAL FD
int op_address(const struct step *step) {
  real_address = parse(step->text[0]);
  allow_tracer(ports_directory = number_at(step, 1));
  return is_loopback(real_address) ? 0 : (errno = EINVAL, -1);
}

int op_outbound(const struct step *step) { return (void)step, has_outbound = true, 0; }

// redirect IP PORT IP PORT
int op_redirect(const struct step *step) {
  if (redirect_count == COUNT(redirects)) return errno = ENOSPC, -1;
  for (int i = 0; i < 2; i++)
    redirects[redirect_count][i] = (struct endpoint){parse(step->text[2 * i]), number_at(step, 2 * i + 1)};
  return redirect_count++, 0;
}

// SUBNET BITS OWN GATEWAY
int join_network(int directory, char **text) {
  if (network_count == COUNT(networks)) return errno = ENOSPC, -1;
  uint32_t mask = UINT64_MAX << (32 - atoi(text[1]));
  networks[network_count++] = (struct network){directory, parse(text[0]) & mask, mask, parse(text[2]), parse(text[3])};
  return 0;
}

int op_join(const struct step *step) { return join_network(number_at(step, 0), step->text + 1); }

void leave_network(const char *own) {
  for (struct network *it = networks; it < networks + network_count; it++) {
    if (it->own != parse(own)) continue;
    close(it->members);
    memmove(it, it + 1, (--network_count - (it - networks)) * sizeof *it);
  }
}

uint32_t own_address(void) { return network_count ? networks->own : INADDR_LOOPBACK; }
uint32_t gateway_address(void) { return network_count ? networks->gateway : INADDR_LOOPBACK; }

bool is_own_address(uint32_t ip) {
  for (int i = 0; i < network_count; i++)
    if (networks[i].own == ip) return true;
  return false;
}

// The way back is known only for a single port.
bool redirect(struct endpoint *endpoint, bool back) {
  for (int i = 0; i < redirect_count; i++) {
    const struct endpoint *from = &redirects[i][back], *to = &redirects[i][!back];
    if (from->ip != endpoint->ip || (from->port ? from->port != endpoint->port : back)) continue;
    *endpoint = (struct endpoint){to->ip, to->port ?: endpoint->port};
    return true;
  }
  return false;
}

static uint32_t counterpart(const struct network *network, uint32_t ip) {
  char text[INET_ADDRSTRLEN] = "";
  return readlinkat(network->members, inet_ntoa((struct in_addr){htonl(ip)}), text, sizeof text - 1) > 0 ? parse(text) : 0;
}

// Returns 0, -EHOSTUNREACH if nobody in the network has the address, or KERNEL if it is in none of the networks.
int find_member(uint32_t ip, uint32_t *real) {
  for (const struct network *it = networks; it < networks + network_count; it++)
    if ((ip & it->mask) == it->subnet) return (*real = counterpart(it, ip)) ? 0 : -EHOSTUNREACH;
  return KERNEL;
}

// 0 for what is in none of the networks.
uint32_t known_as(uint32_t real) {
  uint32_t ip = 0;
  for (int i = 0; i < network_count && !ip; i++) ip = counterpart(&networks[i], real);
  return ip;
}

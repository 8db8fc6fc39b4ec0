// The sandbox's real address, and the networks in which it and its peers are known by others.
#include "sockets.h"
#include <arpa/inet.h>
#include <stdio.h>

uint32_t real_address;
bool has_outbound;

static struct network {
  char id[65];
  uint32_t mask, own, gateway;
} networks[64];
static size_t network_count;

static struct endpoint redirects[2 * COUNT(networks) + 1][2];
static size_t redirect_count;

static char routes_path[32];

static uint32_t parse(const char *text) { return inet_network(text); }

// address FD REAL
int op_address(const struct step *step) {
  allow_tracer(ports_directory = number_at(step, 0));
  real_address = parse(step->text[1]);
  snprintf(routes_path, sizeof routes_path, "%s/routes", step->text[1]);
  return is_loopback(real_address) ? 0 : (errno = EINVAL, -1);
}

// outbound: lets it reach what is neither in 127.0.0.0/8 nor in one of its networks.
static int op_outbound(const struct step *step) { return (void)step, has_outbound = true, 0; }

// redirect IP PORT IP PORT: what is sent to the first really goes to the second. A port of 0 is any port.
static int op_redirect(const struct step *step) {
  if (redirect_count == COUNT(redirects)) return -1;
  for (size_t i = 0; i < 2; i++)
    redirects[redirect_count][i] = (struct endpoint){parse(step->text[2 * i]), number_at(step, 2 * i + 1)};
  return redirect_count++, 0;
}

// network ID BITS OWN GATEWAY: connections from the host seem to come from the first network's gateway.
static int op_network(const struct step *step) {
  if (network_count == COUNT(networks)) return -1;
  struct network *network = &networks[network_count++];
  *network = (struct network){"", UINT64_MAX << (32 - number_at(step, 1)), parse(step->text[2]), parse(step->text[3])};
  snprintf(network->id, sizeof network->id, "%s", step->text[0]);
  return 0;
}

static const struct named_operation ROUTES[] = {
    {"network", 4, op_network}, {"redirect", 4, op_redirect}, {"outbound", 0, op_outbound}, {0}};

// The file is replaced whenever the sandbox joins or leaves a network.
void read_routes(void) {
  static struct stat known;
  static char text[1 << 15];
  struct stat status = {0};
  fstatat(ports_directory, routes_path, &status, 0);
  if (status.st_ino == known.st_ino && !memcmp(&status.st_mtim, &known.st_mtim, sizeof known.st_mtim)) return;
  known = status;
  network_count = redirect_count = has_outbound = 0;
  SCOPED int fd = openat(ports_directory, routes_path, O_RDONLY);
  struct plan plan = {text, text + (fd < 0 ? 0 : read(fd, text, sizeof text))};
  while (plan.cursor < plan.end && run_next_step(&plan, ROUTES) == 0) {}
}

static const struct network *network_of(uint32_t ip) {
  for (const struct network *it = networks; it < networks + network_count; it++)
    if (!((ip ^ it->own) & it->mask)) return it;
  return NULL;
}

// The one by which that peer knows the sandbox.
uint32_t own_address(uint32_t peer) { return network_count ? (network_of(peer) ?: networks)->own : INADDR_LOOPBACK; }

uint32_t gateway_address(void) { return network_count ? networks->gateway : INADDR_LOOPBACK; }

bool is_own_address(uint32_t ip) {
  return network_count && own_address(ip) == ip;
}

// The way back is known only for a single port.
bool redirect(struct endpoint *endpoint, bool back) {
  for (size_t i = 0; i < redirect_count; i++) {
    const struct endpoint *from = &redirects[i][back], *to = &redirects[i][!back];
    if (from->ip != endpoint->ip || (from->port ? from->port != endpoint->port : back)) continue;
    *endpoint = (struct endpoint){to->ip, to->port ?: endpoint->port};
    return true;
  }
  return false;
}

static uint32_t counterpart(const struct network *network, uint32_t ip) {
  char path[128], text[INET_ADDRSTRLEN] = "";
  snprintf(path, sizeof path, "members/%s-%s", network->id, inet_ntoa((struct in_addr){htonl(ip)}));
  return readlinkat(ports_directory, path, text, sizeof text - 1) > 0 ? parse(text) : 0;
}

// Returns 0, -EHOSTUNREACH if nobody in the network has the address, or KERNEL if it is in none of the networks.
int find_member(uint32_t ip, uint32_t *real) {
  const struct network *network = network_of(ip);
  if (!network) return KERNEL;
  *real = ip == network->own ? real_address : counterpart(network, ip);
  return *real ? 0 : -EHOSTUNREACH;
}

// 0 for what is in none of the networks.
uint32_t known_as(uint32_t real) {
  uint32_t ip = 0;
  for (size_t i = 0; i < network_count && !ip; i++) ip = counterpart(&networks[i], real);
  return ip;
}

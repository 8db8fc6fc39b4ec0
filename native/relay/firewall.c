// What a container may reach, and the host's socket that leads there.
#include "relay.h"
#include <arpa/inet.h>
#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct network network;

// REACH GATEWAY4 BITS4 GATEWAY6 BITS6. A network without IPv6 gives "::" and 128.
bool configure_network(char **words) {
  struct in_addr v4;
  if (inet_pton(AF_INET, words[1], &v4) != 1 || inet_pton(AF_INET6, words[3], &network.v6.gateway) != 1) return false;
  network.v4 = (struct subnet){from_v4(&v4), 96 + atoi(words[2])};
  network.v6.bits = atoi(words[4]);
  if (strcmp(words[0], "outside") == 0) network.reach = REACH_OUTSIDE;
  if (strcmp(words[0], "loopback") == 0) network.reach = REACH_LOOPBACK;
  return true;
}

const struct subnet *subnet_for(const address *a) { return is_v4(a) ? &network.v4 : &network.v6; }
bool is_gateway(const address *a) { return is_routable(a) && same_address(a, &subnet_for(a)->gateway); }
bool in_network(const address *a) { return has_prefix(a, &subnet_for(a)->gateway, subnet_for(a)->bits); }

bool is_name_query(const struct tuple *tuple) {
  return tuple->remote.port == DNS_PORT && is_gateway(&tuple->remote.address);
}

// An address at which the host's services answer, unless they are bound to loopback. A host that is offline has none
// of its own, so one from the far end of 127/8 stands in.
static address host_address(bool v4) {
  static address found[2];
  static int64_t good_until;
  if (now_ms() >= good_until) {
    struct ifaddrs *all;
    found[0] = found[1] = from_v4((uint8_t[]){127, 254, 254, 254});
    if (getifaddrs(&all) < 0) return found[v4];
    bool seen[2] = {false, false};
    for (struct ifaddrs *one = all; one; one = one->ifa_next) {
      int family = one->ifa_addr && one->ifa_flags & IFF_UP ? one->ifa_addr->sa_family : AF_UNSPEC;
      if (family != AF_INET && family != AF_INET6) continue;
      address own = from_socket_address((union socket_address *)one->ifa_addr).address;
      if (!is_routable(&own) || seen[is_v4(&own)]) continue;
      seen[is_v4(&own)] = true;
      found[is_v4(&own)] = own;
    }
    if (!seen[0]) found[0] = found[1];
    freeifaddrs(all);
    good_until = now_ms() + 200;
  }
  return found[v4];
}

// Returns a socket that is connected or connecting, or -1 and errno.
int dial(const struct tuple *tuple) {
  struct place target = tuple->remote;
  bool to_host = is_gateway(&target.address), tcp = tuple->protocol == IPPROTO_TCP;
  if (network.reach == REACH_NOTHING) return errno = ENETUNREACH, -1;
  if (to_host && network.reach == REACH_LOOPBACK)
    target.address = is_v4(&target.address) ? from_v4((uint8_t[]){127, 0, 0, 1}) : in6addr_loopback;
  else if (to_host) target.address = host_address(is_v4(&target.address));
  else if (!is_routable(&target.address) || in_network(&target.address)) return errno = EHOSTUNREACH, -1;

  int fd = socket(family_of(&target.address), (tcp ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK, tuple->protocol);
  if (fd < 0) return -1;
  if (tcp) put_off_pacing(fd);
  union socket_address name;
  if (to_host && !is_routable(&target.address)) {
    // Otherwise a call to the stand-in would seem to come from 127.0.0.1, which many services trust.
    set_option(fd, SOL_IP, IP_BIND_ADDRESS_NO_PORT, 1);
    (void)!bind(fd, &name.any, to_socket_address(&(struct place){target.address, 0}, &name));
  }
  if (connect(fd, &name.any, to_socket_address(&target, &name)) == 0 || errno == EINPROGRESS) return fd;
  int error = errno;
  close(fd);
  return errno = error, -1;
}

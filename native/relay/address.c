#include "relay.h"
#include <string.h>

bool is_v4(const address *a) { return IN6_IS_ADDR_V4MAPPED(a); }
int family_of(const address *a) { return is_v4(a) ? AF_INET : AF_INET6; }
bool same_address(const address *one, const address *other) { return memcmp(one, other, sizeof *one) == 0; }
uint16_t read16(const uint8_t *bytes) { return bytes[0] << 8 | bytes[1]; }
void write16(uint8_t *bytes, uint16_t value) { bytes[0] = value >> 8, bytes[1] = value; }

bool same_place(const struct place *one, const struct place *other) {
  return one->port == other->port && same_address(&one->address, &other->address);
}

address from_v4(const void *bytes) {
  address a = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
  memcpy(a.s6_addr + 12, bytes, 4);
  return a;
}

bool has_prefix(const address *a, const address *prefix, int bits) {
  int whole = bits / 8, rest = bits % 8;
  if (memcmp(a, prefix, whole) != 0) return false;
  return rest == 0 || (a->s6_addr[whole] ^ prefix->s6_addr[whole]) >> (8 - rest) == 0;
}

// False for loopback, for "any", which also means loopback, for groups, and for what has meaning on one link only.
bool is_routable(const address *a) {
  const uint8_t *bytes = a->s6_addr;
  if (is_v4(a)) return bytes[12] != 0 && bytes[12] != 127 && bytes[12] >> 4 != 14 && bytes[12] != 255;
  return !has_prefix(a, &in6addr_any, 96) && !IN6_IS_ADDR_MULTICAST(a) && !IN6_IS_ADDR_LINKLOCAL(a);
}

socklen_t to_socket_address(const struct place *place, union socket_address *out) {
  if (!is_v4(&place->address)) {
    out->v6 = (struct sockaddr_in6){AF_INET6, htons(place->port), 0, place->address, 0};
    return sizeof out->v6;
  }
  out->v4 = (struct sockaddr_in){.sin_family = AF_INET, .sin_port = htons(place->port)};
  memcpy(&out->v4.sin_addr, place->address.s6_addr + 12, 4);
  return sizeof out->v4;
}

struct place from_socket_address(const union socket_address *in) {
  if (in->any.sa_family == AF_INET) return (struct place){from_v4(&in->v4.sin_addr), ntohs(in->v4.sin_port)};
  return (struct place){in->v6.sin6_addr, ntohs(in->v6.sin6_port)};
}

// The table of conversations.
#include "relay.h"
#include <sys/random.h>

enum { BUCKET_BITS = 13 };

static struct flow *buckets[1 << BUCKET_BITS];

// Multiply-shift with secret keys, so that a container cannot fill one bucket.
static struct flow **bucket_of(const struct tuple *tuple) {
  static uint64_t keys[9];
  if (keys[0] == 0) (void)!getrandom(keys, sizeof keys, 0);
  uint64_t sum = keys[8] * ((uint32_t)tuple->container.port << 16 | tuple->remote.port);
  for (int i = 0; i < 4; i++)
    sum += keys[i] * tuple->container.address.s6_addr32[i] + keys[4 + i] * tuple->remote.address.s6_addr32[i];
  return &buckets[sum >> (64 - BUCKET_BITS)];
}

struct flow *find_flow(const struct tuple *tuple) {
  for (struct flow *flow = *bucket_of(tuple); flow; flow = flow->next_in_bucket) {
    const struct tuple *own = &flow->tuple;
    if (own->protocol != tuple->protocol) continue;
    if (same_place(&own->container, &tuple->container) && same_place(&own->remote, &tuple->remote)) return flow;
  }
  return NULL;
}

void add_flow(struct flow *flow) {
  struct flow **bucket = bucket_of(&flow->tuple);
  flow->next_in_bucket = *bucket;
  *bucket = flow;
}

// A flow that is not in the table is no error.
void forget_flow(struct flow *flow) {
  struct flow **link = bucket_of(&flow->tuple);
  while (*link && *link != flow) link = &(*link)->next_in_bucket;
  if (*link) *link = flow->next_in_bucket;
}

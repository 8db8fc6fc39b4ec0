// A sender on this machine pays for waking the relay, and at full speed that is what limits it. So a side that has
// long been sending with no answer wakes the relay only for large amounts. A pause or an answer ends that.
#include "relay.h"

enum { LEAST_FLOOD_BYTES = 16 << 20, GATHERED_BYTES = 512 << 10 };

static void on_pause(struct entry *entry) { stop_gathering(OWNER(entry, struct side, gathering)); }

// The lifetime is how late the last bytes of a flood may be.
static struct queue gathering = {.lifetime_ms = 2, .expire = on_pause};

// The kernel then signals whatever has been waiting.
void stop_gathering(struct side *side) {
  if (side->gathering.queue) set_option(side->watcher.fd, SOL_SOCKET, SO_RCVLOWAT, 1);
  dequeue(&side->gathering);
  side->unanswered = 0;
}

void stop_all_gathering(void) {
  while (gathering.first) on_pause(gathering.first);
}

void note_bytes_read(struct side *from, struct side *to, size_t size) {
  stop_gathering(to);
  if ((from->unanswered += size) < LEAST_FLOOD_BYTES) return;
  if (!from->gathering.queue) set_option(from->watcher.fd, SOL_SOCKET, SO_RCVLOWAT, GATHERED_BYTES);
  enqueue(&gathering, &from->gathering);
}

// A sender on this machine pays for waking the relay, and at full speed that is what limits it. So a side that has
// long been sending with no answer wakes the relay only for large amounts. A pause or an answer ends that.
#include "relay.h"
#include <sched.h>

enum { LEAST_FLOOD_BYTES = 16 << 20, BATCH_BYTES = 512 << 10 };

static void on_pause(struct entry *entry) { stop_batching(OWNER(entry, struct side, batching)); }

// The lifetime is how late the last bytes of a flood may be.
static struct queue batching = {.lifetime_ms = 2, .expire = on_pause};

static void on_calm(struct entry *entry) {
  dequeue(entry);
  if (sched_getscheduler(0) == SCHED_BATCH) sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
}

// Its one entry is there while floods go on.
static struct queue flooded = {.lifetime_ms = 50, .expire = on_calm};

// A batch process preempts nobody when it is woken, so the sender goes on filling its socket.
static void yield_to_senders(void) {
  static struct entry flood;
  if (!flood.queue && sched_getscheduler(0) == SCHED_OTHER)
    sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
  enqueue(&flooded, &flood);
}

// The kernel then signals whatever has been waiting.
void stop_batching(struct side *side) {
  if (side->batching.queue) set_option(side->watcher.fd, SOL_SOCKET, SO_RCVLOWAT, 1);
  dequeue(&side->batching);
  side->unanswered = 0;
}

void stop_all_batching(void) {
  while (batching.first) on_pause(batching.first);
  if (flooded.first) on_calm(flooded.first);
}

void note_bytes_read(struct side *from, struct side *to, size_t size) {
  stop_batching(to);
  if ((from->unanswered += size) < LEAST_FLOOD_BYTES) return;
  if (!from->batching.queue) set_option(from->watcher.fd, SOL_SOCKET, SO_RCVLOWAT, BATCH_BYTES);
  enqueue(&batching, &from->batching);
  yield_to_senders();
}

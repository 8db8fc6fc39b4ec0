// Who is at the other end of a Unix socket. That may be a process of another container, which another notifier serves,
// so each process that makes an end leaves its ids in a table that the store's notifiers share.
#include "ids.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

enum { ENTRIES = 1 << 15 };

// The file owners/peers is an array of these, by pid.
struct peer {
  uint64_t pid, started;
  struct owner ids;
};

static int table = -1;
static void open_table(void) { table = openat(OWNER_TABLE, "peers", O_RDWR | O_CREAT | O_CLOEXEC, 0600); }

static off_t offset_of(uint64_t pid) { return pid % ENTRIES * sizeof(struct peer); }

static struct peer read_peer(uint64_t pid) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  struct peer peer;
  pthread_once(&once, open_table);
  return pread(table, &peer, sizeof peer, offset_of(pid)) == sizeof peer ? peer : (struct peer){0};
}

// In ticks since boot, which tells apart processes that have had the same pid. 0 once it has ended.
static uint64_t start_time(int proc) {
  enum { FIELDS_AFTER_NAME = 20 };
  char text[1024];
  read_text(proc, "stat", text, sizeof text);
  const char *field = strrchr(text, ')');
  for (int i = 0; field && i < FIELDS_AFTER_NAME; i++) field = strchr(field + 1, ' ');
  return field ? strtoull(field, NULL, 10) : 0;
}

// For connect, listen and socketpair, at which the kernel notes the ids too.
long on_new_peer(struct call *call) {
  char text[512];
  read_text(call->proc, "status", text, sizeof text);
  const char *line = strstr(text, "\nTgid:");
  if (!line) return KERNEL;
  pid_t pid = atoi(line + strlen("\nTgid:"));
  SCOPED int process = open_process(pid);
  struct peer peer = {pid, start_time(process), translate(&call->self, effective_ids(&call->self))};
  struct peer known = read_peer(pid);
  // On a full disk the peer is unknown, which on_peer_credentials allows for.
  if (memcmp(&known, &peer, sizeof peer) != 0 && pwrite(table, &peer, sizeof peer, offset_of(pid)) < 0) return KERNEL;
  return KERNEL;
}

// False for a process whose real ids are the right ones.
bool find_peer_ids(pid_t pid, int proc, struct owner *ids) {
  struct peer peer = read_peer(pid);
  struct identity identity;
  uint64_t started = start_time(proc);
  if (peer.pid == (uint64_t)pid && (!started || started == peer.started)) *ids = peer.ids;
  else if (!started && last_mapped_id(false) < NOBODY) *ids = (struct owner){NOBODY, NOBODY}; // it was emulated
  else if (identity_at(proc, "timerslack_ns", &identity)) *ids = translate(&identity, effective_ids(&identity));
  else return false;
  return true;
}

// SOCKET LEVEL *CREDENTIALS *SIZE, for SO_PEERCRED
long on_peer_credentials(struct call *call) {
  struct ucred peer;
  struct owner ids;
  socklen_t size = sizeof peer, room;
  if ((int)call->arg[1] != SOL_SOCKET || read_memory(call, call->arg[3], &room, sizeof room) < 0) return KERNEL;
  SCOPED int socket = duplicate_descriptor(call, call->arg[0]);
  if ((int)room < (int)size || getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0) return KERNEL;
  SCOPED int proc = open_process(peer.pid);
  if (!peer.pid || peer.uid != geteuid() || !find_peer_ids(peer.pid, proc, &ids)) return KERNEL;
  bool is_visible = namespace_of(proc, "ns/pid") == namespace_of(call->proc, "ns/pid");
  ids = translate(&call->self, ids);
  peer = (struct ucred){is_visible ? status_field(proc, "\nNStgid:", 10) : 0, ids.uid, ids.gid};
  return write_memory(call, call->arg[2], &peer, size) ?: write_memory(call, call->arg[3], &size, sizeof size);
}

// Which thread is who. Each thread carries the number of its identity in its timer slack, a little above the
// usual 50 µs. The kernel keeps that per thread, copies it at fork and clone, and leaves it alone at exec, just as it
// does real ids. So no fork has to be followed, and neither orphans nor reused pids can be mistaken.
#include "ids.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_EXEC = 50001, EXECS = 4096, MOST_IDENTITIES = 1 << 18 };

// Containers that share pids see each other's threads, so each notifier counts from a place of its own.
static long first_identity;
__attribute__((constructor)) static void choose_numbers(void) {
  first_identity = FIRST_EXEC + EXECS + getpid() % 509 * 64;
}

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

// Equal identities share an entry, which never changes.
static struct entry {
  struct identity identity;
  struct entry *same_hash;
} entries[MOST_IDENTITIES], *by_hash[1024];
static atomic_long entry_count;

// Nothing tells whether an exec worked, so the thread's next call looks whether it still runs the same image.
static struct exec {
  struct identity before, after;
  uint64_t image;
  bool secure;
} execs[EXECS];
static long exec_count;

// As the kernel shows every thread.
bool is_plain_root(const struct identity *identity) {
  static const struct ids root;
  const struct groups *groups = identity->groups;
  return !memcmp(&identity->uid, &root, sizeof root) && !memcmp(&identity->gid, &root, sizeof root) &&
         (groups->count == 0 || groups->list[groups->count - 1] == 0);
}

static long intern(const struct identity *identity) {
  uint32_t hash = 0;
  for (size_t i = 0; i < sizeof *identity; i++) hash = hash * 31 + ((const uint8_t *)identity)[i];
  pthread_mutex_lock(&lock);
  struct entry **first = &by_hash[hash % COUNT(by_hash)], *entry = *first;
  while (entry && memcmp(&entry->identity, identity, sizeof *identity) != 0) entry = entry->same_hash;
  if (!entry && entry_count < MOST_IDENTITIES) {
    entry = &entries[entry_count];
    *entry = (struct entry){*identity, *first};
    *first = entry;
    entry_count++;
  }
  pthread_mutex_unlock(&lock);
  return entry ? first_identity + (entry - entries) : -1;
}

static int set_token(const struct call *call, long token) { return token >= 0 && write_token(call, token) ? 0 : -EAGAIN; }

int become(struct call *call, const struct identity *identity) {
  int result = set_token(call, intern(identity));
  if (result < 0) return result;
  call->self = *identity;
  note_identity(identity);
  return 0;
}

int become_after_exec(struct call *call, const struct identity *identity, bool secure) {
  struct exec exec = {call->self, *identity, exec_fingerprint(call), secure};
  pthread_mutex_lock(&lock);
  long index = exec_count++ % EXECS;
  execs[index] = exec;
  pthread_mutex_unlock(&lock);
  return set_token(call, FIRST_EXEC + index);
}

static bool find_exec(long token, struct exec *exec) {
  if (token < FIRST_EXEC || token >= FIRST_EXEC + EXECS) return false;
  pthread_mutex_lock(&lock);
  *exec = execs[token - FIRST_EXEC];
  pthread_mutex_unlock(&lock);
  return exec->before.groups != NULL;
}

static bool find_identity(long token, struct identity *identity) {
  if (token < first_identity || token >= first_identity + entry_count) return false;
  *identity = entries[token - first_identity].identity;
  return true;
}

void load_identity(struct call *call, long token) {
  struct exec exec;
  if (find_identity(token, &call->self)) return note_identity(&call->self);
  if (find_exec(token, &exec)) {
    bool done = exec_fingerprint(call) != exec.image;
    call->self = done ? exec.after : exec.before;
    become(call, &call->self);
    if (done) correct_program(call, exec.secure);
    return;
  }
  // The thread has overwritten its slack through /proc.
  struct ids nobody = {NOBODY, NOBODY, NOBODY, NOBODY};
  call->self = (struct identity){.uid = nobody, .gid = nobody, .groups = intern_groups(NULL, 0)};
}

// The identity of any thread. False for one that this notifier does not serve.
bool identity_at(int dir, const char *slack_path, struct identity *identity) {
  char text[24];
  struct exec exec;
  read_text(dir, slack_path, text, sizeof text);
  if (!find_exec(atol(text), &exec)) return find_identity(atol(text), identity);
  *identity = exec.before;
  return true;
}

// The id maps of a user namespace that an emulated user makes, as `unshare -Ur` and Chromium do. The user names its own
// id in them, which the kernel does not know. Writes are not intercepted, so the user gets a file in memory, and the
// real map is written from that before any later call is answered.
#include "ids.h"
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_size_t draft_count;
static struct draft {
  int text, map;
  uint32_t own_id;
  bool is_for_groups;
  uint64_t namespace;
} drafts[64];

static _Atomic uint64_t translated[256];
static size_t translated_count;

bool is_translated_namespace(uint64_t namespace) {
  for (size_t i = 0; i < COUNT(translated); i++)
    if (translated[i] == namespace) return true;
  return false;
}

// False while nothing is written.
static bool write_map(const struct draft *draft) {
  char text[4096] = "", more;
  uint32_t inside, outside, count;
  if (pread(draft->text, text, sizeof text - 1, 0) <= 0) return false;
  bool names_own_id = sscanf(text, "%u %u %u %c", &inside, &outside, &count, &more) == 3 && count == 1 &&
                      outside == draft->own_id;
  // Linux uses the number of a namespace again once that has ended.
  for (size_t i = 0; i < COUNT(translated); i++)
    if (translated[i] == draft->namespace && !names_own_id) translated[i] = 0;
  if (names_own_id) {
    translated[translated_count++ % COUNT(translated)] = draft->namespace;
    // With a range the user's files have other real owners, which root's capabilities reach only if they are mapped.
    uint32_t last = last_mapped_id(draft->is_for_groups);
    snprintf(text, sizeof text, inside == 0 && last > 0 ? "%u 0 1\n1 1 %u\n" : "%u 0 1\n", inside, last);
  }
  return write(draft->map, text, strlen(text)) != 0; // a refusal has nobody to go to
}

static void remove_draft(struct draft *draft) {
  close(draft->text);
  close(draft->map);
  memmove(draft, draft + 1, (drafts + --draft_count - draft) * sizeof *draft);
}

void write_id_maps(void) {
  if (draft_count == 0) return;
  pthread_mutex_lock(&lock);
  for (size_t i = draft_count; i-- > 0;)
    if (write_map(&drafts[i])) remove_draft(&drafts[i]);
  pthread_mutex_unlock(&lock);
}

// For a file that is opened for writing. KERNEL unless it is such a map.
long open_id_map(const struct call *call, int start, const char *path, int flags) {
  const struct identity *self = &call->self;
  bool is_for_groups = strcmp(basename(path), "gid_map") == 0;
  if (!is_for_groups && strcmp(basename(path), "uid_map") != 0) return KERNEL;
  uint32_t own_id = is_for_groups ? self->gid.effective : self->uid.effective;
  if (own_id == (is_for_groups ? self->inside.gid : self->inside.uid)) return KERNEL;
  char copy[PATH_MAX], *name, written[2];
  SCOPED int process = resolve_parent(call, start, strcpy(copy, path), CHECK_SEARCH, &name);
  if (process < 0 || !is_in_proc(process) || read_text(process, name, written, sizeof written) != 0) return KERNEL;
  SCOPED int map = openat(process, name, O_WRONLY), text = memfd_create(name, 0);
  if (map < 0 || text < 0) return KERNEL;
  pthread_mutex_lock(&lock);
  if (draft_count == COUNT(drafts)) remove_draft(drafts);
  drafts[draft_count++] = (struct draft){dup(text), dup(map), own_id, is_for_groups, namespace_of(process, "ns/user")};
  pthread_mutex_unlock(&lock);
  return return_descriptor(call, text, flags & O_CLOEXEC);
}

// The ids from 0 to this one are real.
uint32_t last_mapped_id(bool of_groups) {
  static _Atomic uint64_t counts[2];
  if (counts[of_groups]) return counts[of_groups] - 1;
  char text[4096], *line = text;
  uint64_t total = 0;
  read_text(AT_FDCWD, of_groups ? "/proc/self/gid_map" : "/proc/self/uid_map", text, sizeof text);
  for (unsigned first, count, length; sscanf(line, "%u %*u %u%n", &first, &count, (int *)&length) == 2; line += length)
    if (first == total) total += count;
  return (counts[of_groups] = total ?: 1) - 1;
}

// Threads that arrive in a user namespace: a sandbox's first, and those that make one of their own, as Cubby inside
// Cubby does. A chain of filters can have one listener only, so this notifier serves those too.
#include "ids.h"
#include <stdlib.h>

static atomic_bool any_nested;

// What the one real id is called in the thread's namespace. False until the maps are written.
static bool read_own_ids(int proc, struct owner *ids) {
  char uids[64], gids[64];
  if (read_text(proc, "uid_map", uids, sizeof uids) <= 0 || read_text(proc, "gid_map", gids, sizeof gids) <= 0)
    return false;
  *ids = (struct owner){strtoul(uids, NULL, 10), strtoul(gids, NULL, 10)};
  return true;
}

struct identity initial_identity(int proc, struct owner inside, struct owner outside) {
  return (struct identity){
      .uid = {inside.uid, inside.uid, inside.uid, inside.uid},
      .gid = {inside.gid, inside.gid, inside.gid, inside.gid},
      .groups = intern_groups(NULL, 0),
      .permitted = status_field(proc, "\nCapPrm:", 16),
      .effective = status_field(proc, "\nCapEff:", 16),
      .bounding = status_field(proc, "\nCapBnd:", 16),
      .user_namespace = namespace_of(proc, "ns/user"),
      .inside = inside,
      .outside = outside,
      .no_new_privileges = status_field(proc, "\nNoNewPrivs:", 10),
  };
}

long on_new_namespace(struct call *call) {
  any_nested = true;
  return on_new_root(call);
}

long on_new_root(struct call *call) {
  (void)call;
  disable_thread_cache();
  return KERNEL;
}

void follow_namespace(struct call *call) {
  struct owner inside;
  if (!any_nested) return;
  write_id_maps();
  if (namespace_of(call->proc, "ns/user") == call->self.user_namespace) return;
  if (!read_own_ids(call->proc, &inside)) return;
  struct identity next = initial_identity(call->proc, inside, translate(&call->self, effective_ids(&call->self)));
  next.maps_one_id = call->self.maps_one_id || is_translated_namespace(next.user_namespace);
  next.no_new_privileges = call->self.no_new_privileges;
  become(call, &next);
}

static uint32_t swap(uint32_t id, uint32_t one, uint32_t other) { return id == one ? other : id == other ? one : id; }

// Between an owner as it is kept and as the identity sees it, either way.
struct owner translate(const struct identity *identity, struct owner owner) {
  return (struct owner){swap(owner.uid, identity->inside.uid, identity->outside.uid),
                        swap(owner.gid, identity->inside.gid, identity->outside.gid)};
}

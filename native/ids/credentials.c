// The get-id and set-id calls, by the rules of credentials(7). Argument 0 tells group calls from user calls.
#include "ids.h"
#include <stdlib.h>

static struct ids *ids_in(struct identity *identity, const struct call *call) {
  return call->arg[0] ? &identity->gid : &identity->uid;
}

static bool is_privileged(const struct call *call) {
  return capable(&call->self, call->arg[0] ? CAP_SETGID : CAP_SETUID);
}

static bool may_take(struct call *call, uint32_t id) {
  const struct ids *now = ids_in(&call->self, call);
  return id == UNCHANGED || id == now->real || id == now->effective || id == now->saved || is_privileged(call);
}

static uint32_t or_else(uint32_t id, uint32_t kept) { return id == UNCHANGED ? kept : id; }

static long set_ids(struct call *call, uint32_t real, uint32_t effective, uint32_t saved) {
  struct identity next = call->self;
  struct ids *ids = ids_in(&next, call);
  effective = or_else(effective, ids->effective);
  *ids = (struct ids){or_else(real, ids->real), effective, or_else(saved, ids->saved), effective};
  adjust_capabilities(&next, &call->self.uid);
  return become(call, &next);
}

// GROUP EFFECTIVE
long on_get_id(struct call *call) {
  const struct ids *ids = ids_in(&call->self, call);
  return call->arg[1] ? ids->effective : ids->real;
}

// GROUP *REAL *EFFECTIVE *SAVED
long on_get_ids(struct call *call) {
  const struct ids *ids = ids_in(&call->self, call);
  uint32_t values[] = {ids->real, ids->effective, ids->saved};
  int result = 0;
  for (int i = 0; i < 3 && result == 0; i++) result = write_memory(call, call->arg[i + 1], &values[i], sizeof *values);
  return result;
}

// GROUP ID
long on_set_id(struct call *call) {
  const struct ids *now = ids_in(&call->self, call);
  uint32_t id = call->arg[1];
  if (id == UNCHANGED) return -EINVAL;
  if (is_privileged(call)) return set_ids(call, id, id, id);
  return id == now->real || id == now->saved ? set_ids(call, UNCHANGED, id, UNCHANGED) : -EPERM;
}

// GROUP REAL EFFECTIVE
long on_set_two_ids(struct call *call) {
  const struct ids *now = ids_in(&call->self, call);
  uint32_t real = call->arg[1], effective = call->arg[2];
  bool real_allowed = real == UNCHANGED || real == now->real || real == now->effective || is_privileged(call);
  if (!real_allowed || !may_take(call, effective)) return -EPERM;
  bool saves = real != UNCHANGED || (effective != UNCHANGED && effective != now->real);
  return set_ids(call, real, effective, saves ? or_else(effective, now->effective) : UNCHANGED);
}

// GROUP REAL EFFECTIVE SAVED
long on_set_three_ids(struct call *call) {
  const struct ids *now = ids_in(&call->self, call);
  uint32_t real = call->arg[1], effective = call->arg[2], saved = call->arg[3];
  if (!may_take(call, real) || !may_take(call, effective) || !may_take(call, saved)) return -EPERM;
  if (effective == UNCHANGED && or_else(real, now->real) == now->real && or_else(saved, now->saved) == now->saved)
    return 0;
  return set_ids(call, real, effective, saved);
}

// GROUP ID: returns the id from before, whether it worked or not.
long on_set_files_id(struct call *call) {
  struct identity next = call->self;
  uint32_t id = call->arg[1], before = ids_in(&next, call)->files;
  if (id == UNCHANGED || !may_take(call, id)) return before;
  ids_in(&next, call)->files = id;
  adjust_file_capabilities(&next, call->self.uid.files);
  become(call, &next);
  return before;
}

// COUNT *LIST
long on_getgroups(struct call *call) {
  const struct groups *groups = call->self.groups;
  int room = call->arg[0];
  if (room == 0) return groups->count;
  if (room < (int)groups->count) return -EINVAL;
  return write_memory(call, call->arg[1], groups->list, groups->count * sizeof *groups->list) ?: (int)groups->count;
}

static int ascending(const void *one, const void *other) {
  uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;
  return (a > b) - (a < b);
}

// COUNT *LIST
long on_setgroups(struct call *call) {
  uint32_t count = call->arg[0];
  if (!capable(&call->self, CAP_SETGID)) return -EPERM;
  if (count > NGROUPS_MAX) return -EINVAL;
  uint32_t list[count + 1];
  if (read_memory(call, call->arg[1], list, count * sizeof *list) < 0) return -EFAULT;
  qsort(list, count, sizeof *list, ascending);
  if (count > 0 && list[count - 1] == UNCHANGED) return -EINVAL;
  struct identity next = call->self;
  next.groups = intern_groups(list, count);
  return next.groups ? become(call, &next) : -ENOMEM;
}

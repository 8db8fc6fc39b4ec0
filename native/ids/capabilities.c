// Capabilities, by the rules of capabilities(7). What root drops in so many words, it also really loses.
#include "ids.h"
#include <linux/securebits.h>
#include <sys/prctl.h>

static bool has_root(const struct ids *ids) { return ids->real == 0 || ids->effective == 0 || ids->saved == 0; }

// What a change of user ids does.
void adjust_capabilities(struct identity *next, const struct ids *before) {
  const struct ids *now = &next->uid;
  if (next->securebits & SECBIT_NO_SETUID_FIXUP) return;
  if (has_root(before) && !has_root(now)) {
    if (!(next->securebits & SECBIT_KEEP_CAPS)) next->permitted = next->effective = 0;
    next->ambient = 0;
  }
  if (before->effective == 0 && now->effective != 0) next->effective = 0;
  if (before->effective != 0 && now->effective == 0) next->effective = next->permitted;
}

// What setfsuid does.
void adjust_file_capabilities(struct identity *next, uint32_t before) {
  if (next->securebits & SECBIT_NO_SETUID_FIXUP) return;
  if (before == 0 && next->uid.files != 0) next->effective &= ~FILE_CAPABILITIES;
  if (before != 0 && next->uid.files == 0) next->effective |= next->permitted & FILE_CAPABILITIES;
}

// The size of the sets that the header announces. 0 if the call is malformed, or is about another thread.
static size_t size_of_sets(const struct call *call) {
  struct __user_cap_header_struct header;
  if (!call->arg[1] || read_memory(call, call->arg[0], &header, sizeof header) < 0) return 0;
  if (header.pid != 0 && (uint64_t)header.pid != status_field(call->proc, "\nNSpid:", 10)) return 0;
  bool wide = header.version == _LINUX_CAPABILITY_VERSION_2 || header.version == _LINUX_CAPABILITY_VERSION_3;
  return (wide ? 2 : header.version == _LINUX_CAPABILITY_VERSION_1) * sizeof(struct __user_cap_data_struct);
}

// *HEADER *SETS
long on_capget(struct call *call) {
  const struct identity *self = &call->self;
  struct __user_cap_data_struct sets[] = {{self->effective, self->permitted, self->inheritable},
                                          {self->effective >> 32, self->permitted >> 32, self->inheritable >> 32}};
  size_t size = size_of_sets(call);
  return size ? write_memory(call, call->arg[1], sets, size) : KERNEL;
}

// *HEADER *SETS
long on_capset(struct call *call) {
  struct __user_cap_data_struct sets[2] = {0};
  size_t size = size_of_sets(call);
  if (!size || read_memory(call, call->arg[1], sets, size) < 0) return KERNEL;
  const struct identity *self = &call->self;
  struct identity next = *self;
  uint64_t known = BIT(CAP_LAST_CAP + 1) - 1;
  next.effective = (sets[0].effective | (uint64_t)sets[1].effective << 32) & known;
  next.permitted = (sets[0].permitted | (uint64_t)sets[1].permitted << 32) & known;
  next.inheritable = (sets[0].inheritable | (uint64_t)sets[1].inheritable << 32) & known;
  next.ambient &= next.permitted & next.inheritable;
  uint64_t may_inherit = self->inheritable | (self->bounding & (capable(self, CAP_SETPCAP) ? known : self->permitted));
  if (next.inheritable & ~may_inherit || next.permitted & ~self->permitted || next.effective & ~next.permitted)
    return -EPERM;
  // For the kernel this is root, who would get them back at exec, and be barred from its own /proc for that.
  bool only_emulated = !has_root(&self->uid) && !(self->permitted & ~self->bounding);
  return become(call, &next) ?: only_emulated ? 0 : KERNEL;
}

static long change_ambient(struct call *call, uint64_t action, uint64_t capability) {
  struct identity next = call->self;
  if (capability > CAP_LAST_CAP) return -EINVAL;
  if (action == PR_CAP_AMBIENT_IS_SET) return next.ambient >> capability & 1;
  if (action == PR_CAP_AMBIENT_CLEAR_ALL) next.ambient = 0;
  else if (action == PR_CAP_AMBIENT_LOWER) next.ambient &= ~BIT(capability);
  else if (action != PR_CAP_AMBIENT_RAISE) return -EINVAL;
  else if (next.permitted & next.inheritable & BIT(capability) && !(next.securebits & SECBIT_NO_CAP_AMBIENT_RAISE))
    next.ambient |= BIT(capability);
  else return -EPERM;
  return become(call, &next);
}

static long set_securebits(struct call *call, uint64_t bits) {
  struct identity next = call->self;
  uint64_t locks = next.securebits & SECURE_ALL_LOCKS;
  if ((locks | locks >> 1) & (bits ^ next.securebits) || bits & ~(SECURE_ALL_BITS | SECURE_ALL_LOCKS)) return -EPERM;
  next.securebits = bits;
  return become(call, &next);
}

// OPTION VALUE VALUE
long on_prctl(struct call *call) {
  struct identity next = call->self;
  uint64_t value = call->arg[1];
  switch ((int)call->arg[0]) {
  case PR_GET_KEEPCAPS: return (next.securebits & SECBIT_KEEP_CAPS) != 0;
  case PR_SET_KEEPCAPS:
    if (value > 1) return -EINVAL;
    return set_securebits(call, (next.securebits & ~SECBIT_KEEP_CAPS) | (value ? SECBIT_KEEP_CAPS : 0));
  case PR_GET_SECUREBITS: return next.securebits;
  case PR_SET_SECUREBITS: return capable(&next, CAP_SETPCAP) ? set_securebits(call, value) : -EPERM;
  case PR_CAP_AMBIENT: return change_ambient(call, value, call->arg[2]);
  case PR_CAPBSET_DROP:
    if (!capable(&next, CAP_SETPCAP)) return -EPERM;
    if (value < 64) next.bounding &= ~BIT(value);
    return become(call, &next) ?: KERNEL;
  case PR_GET_NO_NEW_PRIVS: return next.no_new_privileges;
  case PR_SET_NO_NEW_PRIVS: next.no_new_privileges |= value == 1; return become(call, &next) ?: KERNEL;
  case PR_SET_TIMERSLACK: return 0; // the slack holds the identity
  case PR_IS_EMULATED: return 1;
  default: return KERNEL;
  }
}

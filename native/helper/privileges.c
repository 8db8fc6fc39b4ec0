// Steps that keep or give up privilege. Capability sets are 64-bit masks.
#include "helper.h"
#include <errno.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

// Keeps those permitted capabilities that are in the mask, and makes them effective.
static int keep_capabilities(uint64_t mask) {
  struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
  struct __user_cap_data_struct sets[2];
  if (syscall(SYS_capget, &header, sets) < 0) return -1;
  for (int i = 0; i < 2; i++) {
    sets[i].effective = sets[i].permitted &= mask >> (32 * i);
    sets[i].inheritable = 0;
  }
  return syscall(SYS_capset, &header, sets);
}

int op_capabilities(const struct step *step) { return keep_capabilities(number_at(step, 0)); }
int op_no_new_privileges(const struct step *step) { return (void)step, prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); }

// Lets every capability survive exec, whatever the uid.
int op_ambient(const struct step *step) {
  (void)step;
  struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
  struct __user_cap_data_struct sets[2];
  if (syscall(SYS_capget, &header, sets) < 0) return -1;
  for (int i = 0; i < 2; i++) sets[i].inheritable = sets[i].permitted;
  if (syscall(SYS_capset, &header, sets) < 0) return -1;
  for (int bit = 0; bit < 64; bit++)
    if (prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, bit, 0, 0) < 0) return errno == EINVAL && bit > 0 ? 0 : -1;
  return 0;
}

int op_bounding_set(const struct step *step) {
  uint64_t mask = number_at(step, 0);
  for (int bit = 0; bit < 64; bit++)
    if (!(mask >> bit & 1) && prctl(PR_CAPBSET_DROP, bit) < 0) return errno == EINVAL ? 0 : -1;
  return 0;
}

// identity UID GID SET_GROUPS GROUP...: capabilities are kept, for the steps up to "capabilities".
int op_identity(const struct step *step) {
  uid_t uid = number_at(step, 0);
  gid_t gid = number_at(step, 1), *groups = calloc(step->count, sizeof *groups);
  if (!groups) return -1;
  for (int i = 3; i < step->count; i++) groups[i - 3] = number_at(step, i);
  if (number_at(step, 2) && setgroups(step->count - 3, groups) < 0) return -1;
  if (prctl(PR_SET_KEEPCAPS, 1) < 0 || setresgid(gid, gid, gid) < 0 || setresuid(uid, uid, uid) < 0) return -1;
  return keep_capabilities(UINT64_MAX);
}

// seccomp FLAGS PROGRAM OPTIONAL: a listener, if the flags ask for one, goes to the planner.
int op_seccomp(const struct step *step) {
  long flags = number_at(step, 0);
  struct sock_fprog program = {step->size[1] / sizeof(struct sock_filter), malloc(step->size[1])};
  if (!program.filter) return -1;
  memcpy(program.filter, step->text[1], step->size[1]);
  int listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags, &program);
  enum { WAIT_KILLABLE_RECV = 1 << 5 }; // since Linux 5.19
  if (listener < 0 && errno == EINVAL && flags & WAIT_KILLABLE_RECV)
    listener = syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, flags & ~WAIT_KILLABLE_RECV, &program);
  if (listener < 0) return number_at(step, 2) ? 0 : -1;
  if (!(flags & SECCOMP_FILTER_FLAG_NEW_LISTENER)) return 0;
  return report("listener", 0, listener) < 0 ? -1 : close(listener);
}

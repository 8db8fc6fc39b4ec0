// A process whose ids are real has a small filter (src/sandbox/seccomp/watch-filter.ts), which intercepts only what may
// need more than real ids. When a call does, the whole container comes under emulation and the call is made again.
#include "listener.h"
#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool is_unmapped(uint32_t id, bool is_group) { return id != UNCHANGED && id > last_mapped_id(is_group); }

static bool has_unmapped_group(const struct call *call) {
  uint32_t count = call->arg[0];
  if (count > NGROUPS_MAX) return false;
  uint32_t list[count + 1];
  if (read_memory(call, call->arg[1], list, count * sizeof *list) < 0) return false;
  for (uint32_t i = 0; i < count; i++)
    if (is_unmapped(list[i], true)) return true;
  return false;
}

// The filter has looked at the arguments of the other calls.
static bool needs_emulation(handler *handle, const struct call *call) {
  if (handle == on_chown) return is_unmapped(call->arg[2], false) || is_unmapped(call->arg[3], true);
  return handle != on_setgroups || has_unmapped_group(call);
}

static bool is_privileged(handler *handle, const struct call *call) {
  int capability = handle == on_chown ? CAP_CHOWN : handle == on_mknod ? CAP_MKNOD : CAP_SETGID;
  bool is_set_uid = handle != on_chown && handle != on_mknod && handle != on_setgroups && !call->arg[0];
  return call->self.uid.effective == 0 && capable(&call->self, is_set_uid ? CAP_SETUID : capability);
}

// A file of the host that root gives to the caller's ids stays the caller's, which is root's in here.
static long chown_to_caller(const struct call *call) {
  struct file file;
  uint32_t uid = call->arg[2], gid = call->arg[3];
  if (call->arg[4] & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) return KERNEL;
  SCOPED int fd = find_file(call, call->arg[0], call->arg[1], call->arg[4], CHECK_SEARCH, &file);
  if (fd < 0 || !is_on_host(&file)) return KERNEL;
  if (uid == callers_ids.ids.uid) uid = 0;
  if ((uid == UNCHANGED ? file.status.stx_uid : uid) != 0) return KERNEL;
  if (fchownat(fd, "", uid, gid == callers_ids.ids.gid ? 0 : gid, AT_EMPTY_PATH) < 0) return -errno;
  if (uid == 0 && file.has_stored_owner) clear_stored_owner(&file);
  return 0;
}

// A refusal stands for a second, since finding it takes a search of /proc.
static bool try_upgrade(handler *handle, const struct call *call) {
  static time_t refused_at = -1;
  if ((handle == on_chown || handle == on_mknod) && refused_at == time(NULL)) return false;
  if (upgrade_container(call->tid)) return retire_watches(), true;
  refused_at = time(NULL);
  return false;
}

long on_watched_call(handler *handle, struct call *call, const struct listener *listener) {
  call->self = real_identity(call->proc);
  if (handle == on_peer_credentials) return handle(call); // the peer may be emulated
  bool is_allowed = is_privileged(handle, call), is_needed = is_allowed && needs_emulation(handle, call);
  pthread_mutex_lock(&lock);
  bool restarts = is_retired(listener) || (is_needed && try_upgrade(handle, call));
  // Handlers are not intercepted here, and chown may come thousands of times.
  bool has_handlers = handle == on_chown && !is_traced(call->tid) && status_field(call->proc, "\nSigCgt:", 16);
  if (!restarts && has_handlers) trace_process(call->tid);
  pthread_mutex_unlock(&lock);
  if (restarts) return -ERESTARTNOINTR;
  if (!is_allowed || (handle != on_chown && handle != on_mknod)) return KERNEL;
  // Without emulation the file still gets its stored owner or kind, for layers and for later processes.
  return is_needed ? handle(call) : chown_to_caller(call);
}

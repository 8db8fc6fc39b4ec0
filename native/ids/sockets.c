// Unix sockets: the owner of a new one, and who is at the other end.
#include "ids.h"
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/wait.h>

// A socket remembers the very path that it was bound to, so that path has to be resolved in the caller's root.
// A child does it, with no descriptor and no right by which a link in /proc could lead it out.
static int bind_from(const struct call *call, int directory, int socket, const void *address, socklen_t size) {
  enum { CLOSE_RANGE = 436 };
  SCOPED int root = open_start(call, AT_FDCWD, "/", 0);
  struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
  struct __user_cap_data_struct rights[2] = {{BIT(CAP_DAC_OVERRIDE), BIT(CAP_DAC_OVERRIDE), 0}};
  int status;
  pid_t child = fork();
  if (child == 0) {
    bool done = fchdir(root) == 0 && chroot(".") == 0 && fchdir(directory) == 0 && dup2(socket, 0) == 0 &&
                syscall(CLOSE_RANGE, 1, ~0U, 0) == 0 && syscall(SYS_capset, &header, rights) == 0 &&
                bind(0, (const struct sockaddr *)address, size) == 0;
    _exit(done ? 0 : errno);
  }
  if (child < 0 || waitpid(child, &status, 0) < 0 || !WIFEXITED(status)) return KERNEL;
  return WEXITSTATUS(status) == ENOSYS ? KERNEL : -WEXITSTATUS(status);
}

// SOCKET *ADDRESS SIZE
long on_bind(struct call *call) {
  struct sockaddr_un address = {0};
  char path[sizeof address.sun_path + 1] = "", *name;
  struct owner owner;
  socklen_t size = call->arg[2];
  if (size > sizeof address || read_memory(call, call->arg[1], &address, size) < 0) return KERNEL;
  if (address.sun_family != AF_UNIX || !address.sun_path[0]) return KERNEL;
  memcpy(path, address.sun_path, sizeof address.sun_path);
  if (!*basename(path)) return KERNEL;
  SCOPED int start = open_start(call, AT_FDCWD, path, 0);
  SCOPED int parent = start < 0 ? start : resolve_parent(call, start, path, CHECK_SEARCH, &name);
  int result = parent < 0 ? parent : prepare_creation(call, parent, name, &owner);
  if (result < 0) return result == -EEXIST ? -EADDRINUSE : result;
  SCOPED int socket = duplicate_descriptor(call, call->arg[0]);
  if (socket < 0) return KERNEL;
  result = bind_from(call, start, socket, &address, size);
  if (result == -ENOENT) { // a path through /proc/self works for the caller alone
    strncpy(address.sun_path, name, sizeof address.sun_path - 1);
    result = bind_from(call, parent, socket, &address, size);
  }
  return result ?: set_new_owner_at(call, parent, name, owner);
}

// SOCKET LEVEL *CREDENTIALS *SIZE, for SO_PEERCRED
long on_peer_credentials(struct call *call) {
  struct ucred peer;
  struct identity identity;
  socklen_t size = sizeof peer, room;
  if ((int)call->arg[1] != SOL_SOCKET || read_memory(call, call->arg[3], &room, sizeof room) < 0) return KERNEL;
  SCOPED int socket = duplicate_descriptor(call, call->arg[0]);
  if ((int)room < (int)size || getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0 || !peer.pid)
    return KERNEL;
  SCOPED int proc = open_process(peer.pid);
  if (proc < 0) peer = (struct ucred){0, NOBODY, NOBODY}; // it has ended, and must not pass for root
  else if (namespace_of(proc, "ns/pid") != namespace_of(call->proc, "ns/pid")) return KERNEL;
  else if (!identity_at(proc, "timerslack_ns", &identity)) return KERNEL;
  else peer = (struct ucred){status_field(proc, "\nNStgid:", 10), identity.uid.effective, identity.gid.effective};
  return write_memory(call, call->arg[2], &peer, size) ?: write_memory(call, call->arg[3], &size, sizeof size);
}

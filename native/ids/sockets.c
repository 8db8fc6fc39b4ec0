// Unix sockets: the owner of a new one, and who may connect to it.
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

// Reads the address of a Unix socket. `path` stays empty for an abstract one.
static bool read_address(const struct call *call, struct sockaddr_un *address, char *path) {
  socklen_t size = call->arg[2];
  if (size > sizeof *address || read_memory(call, call->arg[1], address, size) < 0) return false;
  memcpy(path, address->sun_path, sizeof address->sun_path);
  return address->sun_family == AF_UNIX;
}

// SOCKET *ADDRESS SIZE
long on_bind(struct call *call) {
  struct sockaddr_un address = {0};
  char path[sizeof address.sun_path + 1] = "", *name;
  struct owner owner;
  socklen_t size = call->arg[2];
  if (!read_address(call, &address, path) || !*basename(path)) return KERNEL;
  SCOPED int start = open_start(call, AT_FDCWD, path, 0);
  SCOPED int parent = start < 0 ? start : resolve_parent(call, start, path, CHECK_SEARCH, &name);
  int result = parent < 0 ? parent : prepare_creation(call, parent, name, false, &owner);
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

// SOCKET *ADDRESS SIZE
long on_connect(struct call *call) {
  struct sockaddr_un address = {0};
  char path[sizeof address.sun_path + 1] = "";
  struct file file;
  if (!read_address(call, &address, path)) return KERNEL;
  if (*path && !capable(&call->self, CAP_DAC_OVERRIDE)) {
    SCOPED int fd = find_path(call, AT_FDCWD, path, 0, CHECK_SEARCH, &file);
    if (fd < 0 ? fd == -EACCES : !permits(&call->self, &file, W_OK)) return -EACCES;
  }
  return on_new_peer(call);
}

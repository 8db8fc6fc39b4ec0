// Copies one descriptor into another until the first ends or either fails. Either may be non-blocking or not.
#include "addon.h"
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { CHUNK = 512 << 10, USUAL_PIPE = 64 << 10 };

// Larger buffers in the kernel mean fewer wake-ups. Neither call matters if it fails.
static void widen(int from, int to) {
  int size = CHUNK;
  if (syscall(SYS_fcntl, from, F_GETPIPE_SZ) == USUAL_PIPE) syscall(SYS_fcntl, from, F_SETPIPE_SZ, size);
  setsockopt(to, SOL_SOCKET, SO_SNDBUF, &size, sizeof size);
}

static bool may_retry(int fd, short event) {
  struct pollfd wanted = {.fd = fd, .events = event};
  return errno == EINTR || (errno == EAGAIN && (poll(&wanted, 1, -1) > 0 || errno == EINTR));
}

// Hands a pipe's pages over, which spares two copies. Returns false where that fails, and then has lost nothing.
static bool splice_through(int from, int to) {
  for (;;) {
    long size = syscall(SYS_splice, from, NULL, to, NULL, (size_t)CHUNK, 0);
    if (size == 0) return true;
    if (size < 0 && !(may_retry(from, POLLIN) && may_retry(to, POLLOUT))) return false;
  }
}

static long copy_through(char *buffer, int from, int to) {
  for (bool flooded = false;;) {
    ssize_t size = read(from, buffer, CHUNK);
    if (size == 0) return 0;
    if (size < 0 && !may_retry(from, POLLIN)) return -errno;
    for (ssize_t done = 0; done < size;) {
      ssize_t written = write(to, buffer + done, size - done);
      if (written >= 0) done += written;
      else if (!may_retry(to, POLLOUT)) return -errno;
    }
    if (size < USUAL_PIPE || flooded) continue;
    flooded = true;
    widen(from, to);
    if (splice_through(from, to)) return 0;
  }
}

static long pump(const long *words) {
  char *buffer = malloc(CHUNK);
  long result = buffer ? copy_through(buffer, words[0], words[1]) : -ENOMEM;
  free(buffer);
  return result;
}

// pump(from, to): a promise of 0, or of -errno.
napi_value addon_pump(napi_env env, napi_callback_info info) { return run_on_thread(env, info, pump); }

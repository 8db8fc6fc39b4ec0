// What is known of the sandbox's mounts: which are the host's directories, and which are the store's.
#include "ids.h"
#include <sys/xattr.h>

#define FLAG "user.cubby.emulate"

struct callers_ids callers_ids = {.ids = {UNCHANGED, UNCHANGED}};

static struct mount {
  uint64_t id;
  bool is_host;
  atomic_int unflagged_top; // or -1
} mounts[1024];
static atomic_size_t mount_count;

static void add_mount(int fd, bool is_host, int unflagged_top) {
  struct statx status;
  if (mount_count == COUNT(mounts) || statx(fd, "", AT_EMPTY_PATH, STATX_MNT_ID, &status) < 0) return;
  mounts[mount_count] = (struct mount){status.stx_mnt_id, is_host, unflagged_top};
  mount_count++;
}

void add_host_mount(int fd) { add_mount(fd, true, -1); }

// The root or a volume.
void add_store_mount(int fd) {
  bool is_flagged = getxattr(name_of(fd).text, FLAG, NULL, 0) >= 0;
  if (is_flagged) may_have_devices = true;
  add_mount(fd, false, is_flagged ? -1 : dup(fd));
}

bool is_on_host(const struct file *file) {
  for (size_t i = 0; i < mount_count; i++)
    if (mounts[i].id == file->status.stx_mnt_id) return mounts[i].is_host;
  return false;
}

// Tells later containers that the mount has files which only emulation shows rightly: see src/store/emulation-flag.ts.
void require_emulation(uint64_t mount) {
  for (size_t i = 0; i < mount_count; i++) {
    SCOPED int top = mounts[i].id == mount ? atomic_exchange(&mounts[i].unflagged_top, -1) : -1;
    if (top >= 0) setxattr(name_of(top).text, FLAG, "1", 1, 0);
  }
}

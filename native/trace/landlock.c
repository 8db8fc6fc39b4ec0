// Two layers of Landlock. The tracer is in the outer one, so that what it does for a program is confined too. The
// sandbox is in the inner one, from where the kernel lets nothing look into the tracer or any other outside process.
#include "trace.h"

// System headers may be older than the kernel.
enum { CREATE_RULESET = 444, ADD_RULE, RESTRICT_SELF, RULE_PATH_BENEATH = 1, SCOPE_SIGNAL = 2 };
enum right {
  EXECUTE = 1 << 0,
  WRITE_FILE = 1 << 1,
  READ_FILE = 1 << 2,
  READ_DIRECTORY = 1 << 3,
  MAKE_CHARACTER_DEVICE = 1 << 6,
  MAKE_BLOCK_DEVICE = 1 << 11,
  TRUNCATE = 1 << 14,
  CONTROL_DEVICE = 1 << 15,
  CONNECT = 1 << 16,

  OF_ABI_2 = TRUNCATE - 1,
  OF_FILES = EXECUTE | WRITE_FILE | READ_FILE | TRUNCATE | CONTROL_DEVICE | CONNECT,
  TO_READ = EXECUTE | READ_FILE | READ_DIRECTORY | CONNECT,
  TO_USE_DEVICES = TO_READ | WRITE_FILE | TRUNCATE | CONTROL_DEVICE,
  TO_CHANGE = ~(MAKE_CHARACTER_DEVICE | MAKE_BLOCK_DEVICE),
};

static int abi, tracers_directories[4], tracers_count, readable_files[16], readable_count;

int op_landlock(const struct step *step) { return abi = number_at(step, 0), 0; }

// A directory that the tracer may change and the sandbox may not.
void allow_tracer(int fd) {
  if (tracers_count < (int)COUNT(tracers_directories)) tracers_directories[tracers_count++] = fd;
}

// A file that is in no mount.
int allow_reading(int fd) {
  if (readable_count == COUNT(readable_files)) return errno = ENOSPC, -1;
  return readable_files[readable_count++] = fd, 0;
}

static uint64_t handled_rights(void) {
  return OF_ABI_2 | (abi >= 3 ? TRUNCATE : 0) | (abi >= 5 ? CONTROL_DEVICE : 0) | (abi >= 9 ? CONNECT : 0);
}

static int allow(int ruleset, int fd, uint64_t rights) {
  struct stat status;
  if (real_status(fd, &status) < 0) return -1;
  struct __attribute__((packed)) {
    uint64_t rights;
    int32_t fd;
  } rule = {rights & handled_rights() & (S_ISDIR(status.st_mode) ? UINT64_MAX : OF_FILES), fd};
  // A pipe or a file in memory takes no rule, and needs none.
  return syscall(ADD_RULE, ruleset, RULE_PATH_BENEATH, &rule, 0) < 0 && errno != EBADFD ? -1 : 0;
}

static uint64_t rights_in(const struct mount *mount, bool is_tracer) {
  if (mount->kind == PROC) return TO_READ | (is_tracer ? WRITE_FILE : 0);
  if (mount->kind != PLAIN) return TO_USE_DEVICES;
  return mount->flags & MOUNT_READ_ONLY ? TO_READ : TO_CHANGE;
}

int confine(bool is_tracer) {
  if (!abi) return 0;
  const uint64_t handled[] = {handled_rights(), 0, abi >= 6 ? SCOPE_SIGNAL : 0};
  SCOPED int ruleset = syscall(CREATE_RULESET, handled, sizeof handled, 0);
  if (ruleset < 0) return -1;
  for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++)
    if (allow(ruleset, mount->fd, rights_in(mount, is_tracer)) < 0) return -1;
  for (int i = 0; is_tracer && i < tracers_count; i++)
    if (allow(ruleset, tracers_directories[i], TO_CHANGE) < 0) return -1;
  for (int i = 0; i < readable_count; i++)
    if (allow(ruleset, readable_files[i], TO_READ) < 0) return -1;
  SCOPED int proc = is_tracer ? open("/proc", O_PATH) : -1;
  if (is_tracer && allow(ruleset, proc, TO_READ | WRITE_FILE) < 0) return -1;
  return syscall(RESTRICT_SELF, ruleset, 0);
}

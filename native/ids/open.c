// open and its variants. Only new files are opened here: one that exists, a fifo perhaps, is left to the kernel.
#include "ids.h"
#include <linux/openat2.h>
#include <string.h>

struct request {
  int flags, how, links;
  mode_t mode;
};

static long open_path(const struct call *call, int start, char *path, struct request request);

// The new file is where a dangling symlink points.
static long open_target(const struct call *call, int parent, const char *name, struct request request) {
  char target[PATH_MAX] = "";
  if (request.how != CHECK_SEARCH || ++request.links > 8 || readlinkat(parent, name, target, sizeof target - 1) < 0)
    return KERNEL;
  SCOPED int root = target[0] == '/' ? open_start(call, AT_FDCWD, target, 0) : -1;
  return open_path(call, target[0] == '/' ? root : parent, target, request);
}

static long make_file(const struct call *call, int parent, const char *name, struct request request) {
  struct owner owner;
  int result = prepare_creation(call, parent, name, false, &owner);
  if (result < 0) return result;
  SCOPED int fd = openat(parent, name ?: ".", request.flags | (name ? O_EXCL | O_NOFOLLOW : 0), request.mode);
  if (fd < 0) return -errno;
  long answer = set_new_owner(call, parent, fd, owner) ?: return_descriptor(call, fd, request.flags & O_CLOEXEC);
  if (answer < 0 && answer != ANSWERED && name) unlinkat(parent, name, 0);
  return answer;
}

static long open_new(const struct call *call, int start, char *path, struct request request) {
  char *name;
  SCOPED int parent = resolve_parent(call, start, path, request.how, &name);
  if (parent < 0) return parent;
  long result = make_file(call, parent, name, request);
  if ((result != -EEXIST && result != KERNEL) || request.flags & O_EXCL) return result;
  return request.flags & O_NOFOLLOW ? KERNEL : open_target(call, parent, name, request);
}

static long open_path(const struct call *call, int start, char *path, struct request request) {
  int flags = request.flags, access = flags & O_ACCMODE;
  struct file file;
  if (flags & O_CREAT && !*basename(path)) return KERNEL;
  if (flags & O_CREAT && flags & O_EXCL) return open_new(call, start, path, request);
  SCOPED int fd = resolve(call, start, path, request.how | (flags & O_NOFOLLOW ? 0 : FOLLOW));
  if (fd == -ENOENT && flags & O_CREAT) return open_new(call, start, path, request);
  if (fd < 0) return fd == -ENOTDIR ? KERNEL : fd;
  if ((flags & O_TMPFILE) == O_TMPFILE) return make_file(call, fd, NULL, request);
  if ((capable(&call->self, CAP_DAC_OVERRIDE) && !may_have_devices) || stat_file(call, fd, &file) < 0) return KERNEL;
  int wanted = (access != O_WRONLY ? R_OK : 0) | (access != O_RDONLY || flags & O_TRUNC ? W_OK : 0);
  bool has_other_error = S_ISDIR(file.status.stx_mode) ? wanted & W_OK : flags & O_DIRECTORY;
  if (has_other_error) return KERNEL;
  if (permits(&call->self, &file, wanted)) return file.is_stored_device ? open_device(call, &file, flags) : KERNEL;
  return flags & O_TRUNC && S_ISREG(file.status.stx_mode) ? refuse_change(&file, -EACCES) : -EACCES;
}

static long open_file(const struct call *call, struct request request) {
  char path[PATH_MAX];
  bool creates = request.flags & O_CREAT || (request.flags & O_TMPFILE) == O_TMPFILE;
  bool may_be_status = !creates && (request.flags & (O_ACCMODE | O_DIRECTORY)) == O_RDONLY && !are_all_plain_root();
  bool is_allowed = !creates && capable(&call->self, CAP_DAC_OVERRIDE) && !may_have_devices;
  if (request.flags & O_PATH || (is_allowed && !may_be_status)) return KERNEL;
  if (read_string(call, call->arg[1], path, sizeof path) < 0) return KERNEL;
  bool is_status = may_be_status && strcmp(basename(path), "status") == 0;
  if (is_allowed && !is_status) return KERNEL;
  SCOPED int start = open_start(call, call->arg[0], path, request.how);
  if (start < 0) return start;
  long map = request.flags & O_ACCMODE ? open_id_map(call, start, path, request.flags) : KERNEL;
  if (map != KERNEL) return map;
  SCOPED int status = is_status ? open_status(call, start, path, request.how) : -1;
  return status >= 0 ? return_descriptor(call, status, request.flags & O_CLOEXEC) : open_path(call, start, path, request);
}

// DIR PATH FLAGS MODE
long on_open(struct call *call) {
  return open_file(call, (struct request){.flags = call->arg[2], .how = CHECK_SEARCH, .mode = call->arg[3] & 07777});
}

// DIR PATH *HOW SIZE
long on_openat2(struct call *call) {
  struct open_how how;
  if (call->arg[3] < sizeof how || read_memory(call, call->arg[2], &how, sizeof how) < 0) return KERNEL;
  int limits = how.resolve & RESOLVE_IN_ROOT ? START_IS_ROOT : 0;
  if (how.resolve & RESOLVE_BENEATH) limits |= STAY_BENEATH;
  if (how.resolve & RESOLVE_NO_SYMLINKS) limits |= NO_SYMLINKS;
  return open_file(call, (struct request){.flags = how.flags, .how = CHECK_SEARCH | limits, .mode = how.mode & 07777});
}

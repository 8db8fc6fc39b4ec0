// Creates a batch of small files, on any thread. src/sys/file-batch.ts writes these structures.
#include "addon.h"
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <uv.h>

// A name that ends with NUL follows it, then the content, then padding to a multiple of 8.
struct new_file {
  uint32_t is_made, dir, name_size, size, mode, changes_owner, uid, gid;
  struct timespec modified;
};

struct batch {
  uv_thread_t thread;
  uint32_t count, has_ended;
  char files[];
};

static bool create(const struct new_file *file) {
  const char *name = (const char *)(file + 1);
  int fd = openat(file->dir, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd < 0) return false;
  bool is_whole = (file->size == 0 || write(fd, name + file->name_size, file->size) == file->size) &&
                  (!file->changes_owner || fchown(fd, file->uid, file->gid) == 0) && fchmod(fd, file->mode) == 0 &&
                  futimens(fd, (struct timespec[]){{.tv_nsec = UTIME_OMIT}, file->modified}) == 0;
  return close(fd) == 0 && is_whole;
}

static void create_all(void *data) {
  struct batch *batch = data;
  char *next = batch->files;
  for (uint32_t i = 0; i < batch->count; i++) {
    struct new_file *file = (struct new_file *)next;
    file->is_made = create(file);
    next += (sizeof *file + file->name_size + file->size + 7) & ~7ul;
  }
  __atomic_store_n(&batch->has_ended, 1, __ATOMIC_RELEASE);
}

// Returns whether a thread has the batch, and must be joined. Otherwise the work is done.
static long start(const long *words) {
  struct batch *batch = (struct batch *)words[0];
  if (words[1] && uv_thread_create(&batch->thread, create_all, batch) == 0) return 1;
  create_all(batch);
  return 0;
}

static long join(const long *words) { return uv_thread_join(&((struct batch *)words[0])->thread); }

napi_value addon_create_files(napi_env env, napi_callback_info info) { return run_here(env, info, start); }
napi_value addon_join_files(napi_env env, napi_callback_info info) { return run_here(env, info, join); }

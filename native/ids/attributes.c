// Calls that change a file's owner, mode or times.
#include "ids.h"

static int find_subject(const struct call *call, int flags, struct file *file) {
  if (flags & ~(AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH)) return KERNEL;
  return find_file(call, call->arg[0], call->arg[1], flags, CHECK_SEARCH, file);
}

// DIR PATH UID GID FLAGS
long on_chown(struct call *call) {
  const struct identity *self = &call->self;
  struct file file;
  uint32_t uid = call->arg[2], gid = call->arg[3];
  SCOPED int fd = find_subject(call, call->arg[4], &file);
  if (fd < 0) return fd;
  if (uid == UNCHANGED && gid == UNCHANGED) return KERNEL;
  struct owner owner = {uid == UNCHANGED ? file.owner.uid : uid, gid == UNCHANGED ? file.owner.gid : gid};
  bool stays_own = owner.uid == self->uid.files && (file.owner.uid == owner.uid || !file.is_checked);
  bool own_group = owner.gid == file.owner.gid || in_group(self, owner.gid);
  bool is_allowed = capable(self, CAP_CHOWN) || (stays_own && own_group);
  return is_allowed ? change_owner(call, &file, owner) : refuse_change(&file, -EPERM);
}

// DIR PATH MODE FLAGS
long on_chmod(struct call *call) {
  const struct identity *self = &call->self;
  struct file file;
  if (capable(self, CAP_FOWNER) && capable(self, CAP_FSETID)) return KERNEL;
  SCOPED int fd = find_subject(call, call->arg[3], &file);
  if (fd < 0 || !owns(self, &file)) return fd < 0 ? fd : refuse_change(&file, -EPERM);
  if (!(call->arg[2] & S_ISGID) || may_set_group_bit(self, &file)) return KERNEL;
  return result_of(chmod(name_of(fd).text, call->arg[2] & ~S_ISGID));
}

int read_times(const struct call *call, struct timespec *times) {
  enum time_format format = call->arg[4];
  size_t size = format == TIMESPEC64 ? 8 : word_size(call), count = format == UTIMBUF ? 2 : 4;
  int64_t wide[4];
  int32_t words[4];
  times[0] = times[1] = (struct timespec){.tv_nsec = UTIME_NOW};
  if (!call->arg[2]) return 0;
  if (read_memory(call, call->arg[2], size == 8 ? (void *)wide : words, count * size) < 0) return -EFAULT;
  for (size_t i = 0; i < count && size == 4; i++) wide[i] = words[i];
  long unit = format == TIMEVAL ? 1000 : 1;
  for (int i = 0; i < 2; i++)
    times[i] = format == UTIMBUF ? (struct timespec){wide[i], 0}
                                 : (struct timespec){wide[2 * i], (int32_t)wide[2 * i + 1] * unit};
  return 0;
}

// DIR PATH *TIMES FLAGS FORMAT: an owner that is stored in the access time must outlive it.
long on_set_times(struct call *call) {
  struct file file;
  struct timespec times[2];
  SCOPED int fd = find_subject(call, call->arg[3] | (call->arg[1] ? 0 : AT_EMPTY_PATH), &file);
  if (fd < 0) return fd;
  bool is_owner = owns(&call->self, &file);
  if ((is_owner && !file.owner_in_atime) || read_times(call, times) < 0) return KERNEL;
  if (!is_owner && (times[0].tv_nsec != UTIME_NOW || times[1].tv_nsec != UTIME_NOW))
    return refuse_change(&file, -EPERM);
  if (!is_owner && !permits(&call->self, &file, W_OK)) return refuse_change(&file, -EACCES);
  times[0].tv_nsec = UTIME_OMIT;
  return file.owner_in_atime ? result_of(utimensat(AT_FDCWD, name_of(fd).text, times, 0)) : KERNEL;
}

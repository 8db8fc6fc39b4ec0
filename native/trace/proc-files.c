// The files of /proc that would tell of the host. A program gets a corrected copy.
#include "trace.h"
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/statfs.h>
#include <sys/sysmacros.h>

static void print_escaped(FILE *copy, const char *path) {
  for (; *path; path++) fprintf(copy, strchr(" \t\n\\", *path) ? "\\%03o" : "%c", *path);
}

static const char *type_of(const struct mount *mount) {
  struct statfs about = {0};
  fstatfs(mount->fd, &about);
  switch (about.f_type) {
  case PROC_SUPER_MAGIC: return "proc";
  case SYSFS_MAGIC: return "sysfs";
  case DEVPTS_SUPER_MAGIC: return "devpts";
  case CGROUP_SUPER_MAGIC: return "cgroup";
  case CGROUP2_SUPER_MAGIC: return "cgroup2";
  case TMPFS_MAGIC: return "tmpfs";
  case EXT4_SUPER_MAGIC: return "ext4";
  case XFS_SUPER_MAGIC: return "xfs";
  case BTRFS_SUPER_MAGIC: return "btrfs";
  case OVERLAYFS_SUPER_MAGIC: return "overlay";
  default: return "none";
  }
}

static void print_mounts(FILE *copy, const struct thread *thread, bool in_full) {
  for (const struct mount *mount = mounts; mount < mounts + mount_count; mount++) {
    const char *access = mount->flags & MOUNT_READ_ONLY ? "ro" : "rw", *type = type_of(mount);
    struct stat status;
    if (!beneath(mount->target, thread->process->root) || real_status(mount->fd, &status) < 0) continue;
    if (in_full) fprintf(copy, "%td 1 %u:%u / ", mount - mounts + 1, major(status.st_dev), minor(status.st_dev));
    else fprintf(copy, "%s ", type);
    print_escaped(copy, seen_path(thread, mount->target));
    if (!in_full) fprintf(copy, " %s", type);
    fprintf(copy, " %s%s%s", access, mount->flags & MOUNT_NO_SUID ? ",nosuid" : "", mount->flags & MOUNT_NO_EXEC ? ",noexec" : "");
    if (in_full) fprintf(copy, " - %s %s %s", type, type, access);
    if (strcmp(type, "cgroup") == 0) fprintf(copy, ",%s", strrchr(mount->target, '/') + 1); // its controllers
    fputs(in_full ? "\n" : " 0 0\n", copy);
  }
}

// Programs find their own libraries here.
static void print_maps(FILE *copy, const struct thread *thread, int fd) {
  FILE *maps = fopen(name_of(fd).text, "r");
  char *line = NULL;
  for (size_t size; maps && getline(&line, &size, maps) > 0;) {
    char *path = strchr(line, '/');
    const struct mount *mount = mounts;
    while (path && mount < mounts + mount_count && !beneath(path, mount->source)) mount++;
    if (!path || mount == mounts + mount_count) fputs(line, copy);
    else {
      char inside[2 * PATH_MAX];
      snprintf(inside, sizeof inside, "%s%s", mount->target, beneath(path, mount->source));
      fprintf(copy, "%.*s%s", (int)(path - line), line, seen_path(thread, inside));
    }
  }
  free(line);
  if (maps) fclose(maps);
}

static bool has_own_cgroups;

int op_own_cgroups(const struct step *step) { return (void)step, has_own_cgroups = true, 0; }

// As in a cgroup namespace: what is mounted is the process's own cgroup, so each path is "/".
static void print_cgroups(FILE *copy, int fd) {
  char line[PATH_MAX];
  FILE *cgroups = fopen(name_of(fd).text, "r");
  while (cgroups && fgets(line, sizeof line, cgroups)) fprintf(copy, "%.*s/\n", (int)strcspn(line, "/\n"), line);
  if (cgroups) fclose(cgroups);
}

static bool is_one_of(const char *name, const char *list) {
  char word[32];
  return snprintf(word, sizeof word, " %s ", name) < (int)sizeof word && strstr(list, word);
}

// Returns a descriptor to open in the file's stead, an error, or KERNEL for a file that is right as it is.
int open_proc_file(struct thread *thread, struct place *place, int flags) {
  const char *path = place->path + strlen(place->mount->target), *name;
  subject_of(path, &name);
  if (!*path) thread->process->lists_proc = true;
  if (flags & O_PATH || !S_ISREG(place->status.st_mode)) return KERNEL;
  // Landlock cannot let a process write these and keep it from writing those of the host's processes.
  if (flags & O_ACCMODE && !(name && is_one_of(name, " comm oom_score_adj oom_adj coredump_filter loginuid ")))
    return name ? -EACCES : -EROFS;
  const char *text = !strcmp(path, "/sys/kernel/hostname")     ? hostname
                     : !strcmp(path, "/sys/kernel/domainname") ? domainname
                                                               : "";
  const char *corrected = has_own_cgroups ? " mounts mountinfo maps cgroup " : " mounts mountinfo maps ";
  bool lists_sockets = name && has_own_network() && is_one_of(name, " net/tcp net/tcp6 net/udp net/udp6 ");
  if (!(flags & O_ACCMODE) && !*text && !lists_sockets && !(name && is_one_of(name, corrected))) return KERNEL;
  int fd = memfd_create(name_in(place), 0);
  FILE *copy = fdopen(dup(fd), "w");
  if (!copy) return close(fd), -ENOMEM;
  if (*text) fprintf(copy, "%s\n", text);
  else if (lists_sockets) print_sockets(copy, place->fd);
  else if (strcmp(name, "maps") == 0) print_maps(copy, thread, place->fd);
  else if (strcmp(name, "cgroup") == 0) print_cgroups(copy, place->fd);
  else if (starts_with(name, "mount")) print_mounts(copy, thread, strcmp(name, "mountinfo") == 0);
  fclose(copy);
  return fd;
}

// exec. The tracer finds the program and its interpreters, and gives the errors that the kernel would. The thread then
// really runs the loader, which asks for the files.
#include "trace.h"
#include <signal.h>
#include <stdlib.h>
#include <sys/shm.h>

enum { HEADER_SIZE = 256, MOST_SCRIPTS = 5, MOST_ARGUMENTS = 1 << 19 };

struct load {
  int files[2]; // the program, and its interpreter or -1
  int opened;
  bool has_begun, has_staging_area;
  struct identity identity;
  struct job job;
  // What "#!" lines and an emulator put in front of the arguments, last first.
  char lines[MOST_SCRIPTS][HEADER_SIZE], first_argument[PATH_MAX];
  const char *words[2 * MOST_SCRIPTS + 5];
  int word_count;
};

void drop_load(struct thread *thread) {
  for (int i = 0; thread->load && i < 2; i++) close_scoped(&thread->load->files[i]);
  free(thread->load);
  thread->load = NULL;
}

void note_exec_identity(struct thread *thread, const struct identity *identity, bool is_secure) {
  thread->load->identity = *identity;
  thread->load->job.is_secure = is_secure;
}

// Opens the first of `places` for reading, if the thread may run it.
static int open_program(struct thread *thread) {
  mode_t mode = places->status.st_mode;
  if (places->fd < 0) return places->fd;
  if (S_ISLNK(mode)) return -ELOOP;
  if (!S_ISREG(mode) || !(mode & 0111) || (places->mount && places->mount->flags & MOUNT_NO_EXEC)) return -EACCES;
  note_exec_identity(thread, &thread->identity, false);
  long result = RULE(thread, SYS_execve, FIRST);
  return result == KERNEL ? result_of(openat(AT_FDCWD, name_of(places->fd).text, O_RDONLY)) : result;
}

// Adds the interpreter of a "#!" line and its one argument to the words.
static int parse_line(struct load *load, char *line) {
  char *end = line + strcspn(line, "\n"), *interpreter = line + 2 + strspn(line + 2, " \t");
  bool is_cut = end == line + HEADER_SIZE - 1 && !strpbrk(interpreter, " \t");
  while (end > interpreter && strchr(" \t", end[-1])) end--;
  *end = 0;
  if (!*interpreter || is_cut) return -ENOEXEC;
  char *argument = interpreter + strcspn(interpreter, " \t");
  if (*argument) *argument++ = 0;
  argument += strspn(argument, " \t");
  if (load->word_count == 0) load->words[load->word_count++] = load->job.path;
  if (*argument) load->words[load->word_count++] = argument;
  load->words[load->word_count++] = interpreter;
  return 0;
}

// Makes the command "qemu -- PATH NAME ARGUMENT...", as the flag P of binfmt_misc does, which some builds of QEMU count
// on. The program's own mode has decided the identity.
static int use_emulator(struct thread *thread, struct load *load, int emulator) {
  uint64_t first = 0;
  const char *path = load->word_count ? load->words[load->word_count - 1] : load->job.path;
  if (load->word_count == 0) load->words[load->word_count++] = load->first_argument;
  if (thread->arg[2] && peek(thread, thread->arg[2], &first, sizeof first) < 0) return -EFAULT;
  if (first) peek_string(thread, first, load->first_argument, sizeof load->first_argument - 1);
  const char *words[] = {path, "--", "qemu"};
  load->job.is_emulator = true;
  for (size_t i = 0; i < COUNT(words); i++) load->words[load->word_count++] = words[i];
  close(load->files[0]);
  return (load->files[0] = dup(emulator)) < 0 ? -errno : 0;
}

// Starts from the first of `places`.
static int find_files(struct thread *thread, struct load *load) {
  char path[PATH_MAX];
  for (int depth = 0, result;; depth++) {
    int fd = load->files[0] = open_program(thread);
    if (fd < 0 || depth == MOST_SCRIPTS) return fd < 0 ? fd : -ELOOP;
    char *line = load->lines[depth];
    if (pread(fd, line, HEADER_SIZE - 1, 0) < 2) return -ENOEXEC;
    if ((result = find_emulator(line)) >= 0) return use_emulator(thread, load, result);
    if (!starts_with(line, "#!")) break;
    result = parse_line(load, line) ?: locate_path(thread, AT_FDCWD, load->words[load->word_count - 1], 0, places);
    if (result < 0) return result;
    close(fd);
  }
  int result = read_interpreter(load->files[0], path);
  if (result < 0 || !*path) return result;
  if ((result = locate_path(thread, AT_FDCWD, path, 0, places)) < 0 || places->fd < 0) return result ?: places->fd;
  if (!S_ISREG(places->status.st_mode) || !(places->status.st_mode & 0111)) return -EACCES;
  if ((load->files[1] = openat(AT_FDCWD, name_of(places->fd).text, O_RDONLY)) < 0) return -errno;
  return read_interpreter(load->files[1], path) < 0 ? -ELIBBAD : 0;
}

static long count_arguments(struct thread *thread, uint64_t list) {
  uint64_t part[512];
  for (long count = 0; list && count < MOST_ARGUMENTS;) {
    uint64_t address = list + count * sizeof *part;
    size_t size = (sizeof part - address % sizeof part + sizeof *part - 1) / sizeof *part; // to the end of the page
    if (peek(thread, address, part, size * sizeof *part) < 0) return -EFAULT;
    for (size_t i = 0; i < size; i++, count++)
      if (!part[i]) return count;
  }
  return list ? -E2BIG : 0;
}

// A script's arguments are the words, and then the thread's own but for the first.
static long stage_arguments(struct thread *thread, const struct load *load, uint64_t own) {
  long count = count_arguments(thread, own), kept = count > 0 ? count - 1 : 0;
  if (count < 0) return count;
  size_t size = (load->word_count + kept + 1) * sizeof own, text_size = 0;
  for (int i = 0; i < load->word_count; i++) text_size += strlen(load->words[i]) + 1;
  uint64_t *list = stage_room(thread, size + text_size), *next = list;
  if (!list) return -E2BIG;
  char *text = (char *)list + size;
  for (int i = load->word_count - 1; i >= 0; i--) {
    *next++ = staged_address(text);
    text = stpcpy(text, load->words[i]) + 1;
  }
  next[kept] = 0;
  return peek(thread, own + sizeof own, next, kept * sizeof own) ?: (long)staged_address(list);
}

static long on_failure(struct thread *thread, long result) { return drop_load(thread), result; }

// DIR PATH *ARGUMENTS *ENVIRONMENT FLAGS
long do_exec(struct thread *thread) {
  char path[PATH_MAX];
  int dir = thread->arg[0], flags = thread->arg[4];
  long result = flags & ~(AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW) ? -EINVAL : peek_string(thread, thread->arg[1], path, sizeof path);
  if (result < 0 || (result = locate_path(thread, dir, path, flags, places)) < 0 || places->fd < 0) return result ?: places->fd;
  struct load *load = thread->load = allocate(sizeof *load);
  load->files[0] = load->files[1] = -1;
  if (dir == AT_FDCWD || *path == '/') strcpy(load->job.path, path);
  else snprintf(load->job.path, sizeof load->job.path, "/dev/fd/%d%s%.4000s", dir, *path ? "/" : "", path);
  snprintf(load->job.name, sizeof load->job.name, "%.15s", *path ? basename(path) : name_in(places));
  if ((result = find_files(thread, load)) < 0) return on_failure(thread, result);
  uint64_t arguments = thread->arg[2];
  if (load->word_count > 0 && (arguments = result = stage_arguments(thread, load, arguments), result < 0))
    return on_failure(thread, result);
  return REPLACE(thread, SYS_execve, on_failure, stage_path(thread, loader_fd, NULL), arguments, thread->arg[3]);
}

void complete_exec(struct thread *thread) {
  struct process *process = thread->process;
  struct load *load = thread->load;
  if (!load) return (void)kill(thread->tid, SIGKILL);
  load->has_begun = true;
  thread->identity = load->identity;
  close_scoped(&process->memory);
  close_scoped(&process->program);
  process->memory = -1;
  process->program = openat(AT_FDCWD, name_of(load->files[0]).text, O_PATH);
  process->is_undumpable = false;
}

bool is_loading(const struct thread *thread) { return thread->load && thread->load->has_begun; }

// A program's own seccomp filter can make the loader's calls seem to work. It could then put memory of its own where
// the staging area belongs, so nothing goes on without that.
static long on_attached(struct thread *thread, long result) {
  thread->load->has_staging_area = result == STAGING_ADDRESS;
  return result;
}

// The calls that job.h describes.
long serve_loader(struct thread *thread) {
  struct load *load = thread->load;
  struct job *job = &load->job;
  if (thread->number == SYS_shmat) {
    const struct identity *self = &thread->identity;
    job->uid = self->uid.real, job->euid = self->uid.effective;
    job->gid = self->gid.real, job->egid = self->gid.effective;
    job->has_interpreter = load->files[1] >= 0;
    return poke(thread, thread->raw[3], job, offsetof(struct job, path) + strlen(job->path) + 1)
               ?: REPLACE(thread, SYS_shmat, on_attached, staging_id, STAGING_ADDRESS, SHM_RDONLY);
  }
  if (thread->number != SYS_openat || !load->has_staging_area) return kill(thread->tid, SIGKILL), -ENOSYS;
  long result = reopen(thread, load->files[load->opened++], O_RDONLY);
  if (load->opened > (int)job->has_interpreter) drop_load(thread);
  return result;
}

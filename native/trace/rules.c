// Runs the rules of native/ids/, and gives them what they ask of whoever intercepts calls. A call's paths are resolved
// before its rule runs, so whatever a rule looks up is one of `places`, and it cannot be led anywhere else.
#include "trace.h"
#include <linux/audit.h>
#include <stdio.h>

struct call rule_call;
const struct mount *examined_mount;

static struct thread *caller;
static struct place *named = places; // the one whose path the rule has read last

struct call *call_of(struct thread *thread) {
  caller = thread;
  named = places;
  rule_call = (struct call){.tid = thread->tid, .proc = proc_of(thread), .self = thread->identity};
  return &rule_call;
}

// Has FIRST and SECOND for paths. KERNEL means that the rule has no objection, and has left the call to be made.
long apply_rule(struct thread *thread, int number, const uint64_t *arguments) {
#ifdef __x86_64__
  struct seccomp_data data = {.nr = number, .arch = AUDIT_ARCH_X86_64};
#else
  struct seccomp_data data = {.nr = number, .arch = AUDIT_ARCH_AARCH64};
#endif
  memcpy(data.args, arguments, sizeof data.args);
  examined_mount = places->mount;
  handler *handle = find_handler(&data, call_of(thread));
  return handle ? handle(&rule_call) : KERNEL;
}

// In place of caller.c

int read_memory(const struct call *call, uint64_t address, void *buffer, size_t size) {
  return (void)call, peek(caller, address, buffer, size);
}

int write_memory(const struct call *call, uint64_t address, const void *buffer, size_t size) {
  return (void)call, poke(caller, address, buffer, size);
}

int read_string(const struct call *call, uint64_t address, char *buffer, size_t size) {
  if (address != FIRST && address != SECOND) {
    int length = peek_string(caller, address, buffer, size);
    return (void)call, length < 0 ? KERNEL : length;
  }
  named = &places[address - FIRST];
  examined_mount = named->mount;
  return snprintf(buffer, size, "%.*s", NAME_MAX, name_in(named));
}

// Docker's default profile refuses pidfd_getfd, so the rules that need it are not used.
int duplicate_descriptor(const struct call *call, int fd) { return (void)call, (void)fd, -1; }

long return_descriptor(const struct call *call, int fd, bool close_on_exec) {
  int flags = call->arg[2] & ~(O_CLOEXEC | O_TRUNC | O_TMPFILE);
  return reopen(caller, fd, flags | (close_on_exec ? O_CLOEXEC : 0));
}

// In place of paths.c and lookup.c

static int copy_of(int fd) { return fd < 0 ? fd : (int)result_of(dup(fd)); }

int open_start(const struct call *call, int dir, const char *path, int how) {
  return (void)call, (void)dir, (void)path, (void)how, copy_of(named->fd >= 0 ? named->fd : parent_of(named));
}

int open_root(const struct call *call) { return open_start(call, AT_FDCWD, "/", 0); }

int resolve(const struct call *call, int start, const char *path, int how) {
  return (void)call, (void)start, (void)path, (void)how, copy_of(named->fd);
}

int resolve_parent(const struct call *call, int start, char *path, int how, char **name) {
  (void)call, (void)start, (void)path, (void)how;
  *name = (char *)name_in(named);
  return parent_of(named) == -EBUSY ? KERNEL : copy_of(named->parent);
}

int read_path(const struct call *call, uint64_t address, int at_flags, char path[PATH_MAX]) {
  return (void)at_flags, read_string(call, address, path, PATH_MAX);
}

int find_path(const struct call *call, int dir, const char *path, int at_flags, int how, struct file *file) {
  int fd = resolve(call, dir, path, how);
  if (fd < 0 || stat_file(call, fd, file) >= 0) return fd;
  return (void)at_flags, close(fd), KERNEL;
}

int find_file(const struct call *call, int dir, uint64_t path, int at_flags, int how, struct file *file) {
  named = &places[path == SECOND];
  examined_mount = named->mount;
  return find_path(call, dir, "", at_flags, how, file);
}

// In place of identity.c, since each thread's identity is kept with the thread

int become(struct call *call, const struct identity *identity) {
  call->self = caller->identity = *identity;
  return 0;
}

int become_after_exec(struct call *call, const struct identity *identity, bool secure) {
  return (void)call, note_exec_identity(caller, identity, secure), 0;
}

bool identity_at(int dir, const char *slack_path, struct identity *identity) {
  char path[64] = "";
  const char *rest;
  if (readlink(name_of(dir).text, path, sizeof path - 1) < 0 || !starts_with(path, "/proc/")) return false;
  const struct thread *thread = subject_of(path + strlen("/proc"), &rest);
  if (thread) *identity = thread->identity;
  return (void)slack_path, thread;
}

// The kernel shows no thread as root.
bool is_plain_root(const struct identity *identity) { return (void)identity, false; }
bool are_all_plain_root(void) { return !places->mount || places->mount->kind != PROC; }

uint32_t last_mapped_id(bool of_groups) { return (void)of_groups, 0; }

// What only the notifier has use for

void expect_exec(const struct call *call) { (void)call; }
void disable_thread_cache(void) {}
long on_sigaction(struct call *call) { return (void)call, KERNEL; }
long on_ptrace(struct call *call) { return (void)call, KERNEL; }
long open_id_map(const struct call *call, int start, const char *path, int flags) {
  return (void)call, (void)start, (void)path, (void)flags, KERNEL;
}

// The sandbox's threads and processes. This list stands in for a pid namespace.
#include "trace.h"
#include <stdlib.h>

pid_t main_pid;
bool main_is_init;

static struct thread *buckets[256];

static struct thread **bucket_of(pid_t tid) { return &buckets[(unsigned)tid % COUNT(buckets)]; }

// The tracer cannot lose track of anything, so without memory it ends, and the sandbox with it.
void *allocate(size_t size) {
  void *memory = calloc(1, size);
  if (!memory) _exit(1);
  return memory;
}

char *copy_text(const char *text) { return strcpy(allocate(strlen(text) + 1), text); }

struct thread *find_thread(pid_t tid) {
  struct thread *thread = *bucket_of(tid);
  while (thread && thread->tid != tid) thread = thread->next;
  return thread;
}

struct thread *next_thread(const struct thread *thread) {
  if (thread && thread->next) return thread->next;
  for (struct thread **bucket = thread ? bucket_of(thread->tid) + 1 : buckets; bucket < buckets + COUNT(buckets); bucket++)
    if (*bucket) return *bucket;
  return NULL;
}

static void link_thread(struct thread *thread, pid_t tid) {
  thread->tid = tid;
  thread->proc = -1;
  thread->next = *bucket_of(tid);
  *bucket_of(tid) = thread;
}

static void unlink_thread(struct thread *thread) {
  struct thread **link = bucket_of(thread->tid);
  while (*link != thread) link = &(*link)->next;
  *link = thread->next;
  close_scoped(&thread->proc);
}

struct thread *add_thread(pid_t tid) {
  struct thread *thread = allocate(sizeof *thread);
  thread->widened = -1;
  link_thread(thread, tid);
  return thread;
}

static struct process *fork_process(pid_t pid, const struct process *parent) {
  struct process *process = allocate(sizeof *process);
  *process = parent ? *parent : (struct process){.program = -1, .umask = 022, .root = "", .mount_of_cwd = mounts};
  process->pid = pid;
  process->threads = 0;
  process->memory = process->answers = -1;
  process->program = dup(process->program);
  process->root = copy_text(process->root);
  return process;
}

// With no parent, the thread is root with every capability.
void inherit(struct thread *child, const struct thread *parent) {
  const uint64_t all = BIT(CAP_LAST_CAP + 1) - 1;
  bool is_thread = parent && syscall(SYS_tgkill, parent->process->pid, child->tid, 0) == 0;
  child->process = is_thread ? parent->process : fork_process(child->tid, parent ? parent->process : NULL);
  child->process->threads++;
  if (parent) child->identity = parent->identity;
  else
    child->identity =
        (struct identity){.groups = intern_groups(NULL, 0), .permitted = all, .effective = all, .bounding = all};
}

void renumber_thread(struct thread *thread, pid_t tid) {
  unlink_thread(thread);
  link_thread(thread, tid);
}

void remove_thread(struct thread *thread) {
  struct process *process = thread->process;
  release_call(thread);
  drop_load(thread);
  unlink_thread(thread);
  free(thread);
  if (!process || --process->threads > 0) return;
  close_scoped(&process->memory);
  close_scoped(&process->program);
  close_scoped(&process->answers);
  free(process->root);
  free(process);
}

int proc_of(struct thread *thread) {
  if (thread->proc < 0) thread->proc = open_process(thread->tid);
  return thread->proc;
}

// A process that has ended counts until its parent has collected it.
bool is_member(pid_t pid) {
  if (find_thread(pid)) return true;
  SCOPED int proc = pid > 0 ? open_process(pid) : -1;
  return proc >= 0 && find_thread(status_field(proc, "\nPPid:", 10));
}

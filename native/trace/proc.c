// The host's /proc as the sandbox sees it: with its own processes only, and with links that lead into its mounts.
#include "trace.h"
#include <ctype.h>
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>

static const char *within_proc(const struct place *place) { return place->path + strlen(place->mount->target); }

// The walk has added a name to a directory of /proc.
int enter_proc(struct thread *thread, struct place *place) {
  char *name = strrchr(place->path, '/');
  if (!beneath(place->path, place->mount->target) || name != within_proc(place) || !isdigit(name[1])) return 0;
  if (strcmp(name, "/1") == 0 && thread) snprintf(name, PATH_MAX - (name - place->path), "/%d", main_pid);
  return is_member(atoi(name + 1)) ? 0 : -ENOENT;
}

// For "/PID/REST" or "/PID/task/TID/REST", the thread. `rest` is set for any such path, even if that has ended.
struct thread *subject_of(const char *path, const char **rest) {
  char *end;
  *rest = NULL;
  if (*path != '/' || !isdigit(path[1])) return NULL;
  pid_t tid = strtol(path + 1, &end, 10);
  if (starts_with(end, "/task/")) tid = strtol(end + strlen("/task/"), &end, 10);
  *rest = *end ? end + 1 : end;
  struct thread *thread = find_thread(tid);
  return thread && thread->process ? thread : NULL;
}

// Makes the place what a link of a process leads to. KERNEL for an ordinary symlink.
int follow_proc_link(struct thread *thread, struct place *place) {
  const char *link;
  struct thread *subject = subject_of(within_proc(place), &link);
  if (!link) return KERNEL;
  if (!subject) return -ENOENT;
  const struct process *process = subject->process;
  if (strcmp(link, "exe") == 0) return take_descriptor(place, dup(process->program), NULL);
  if (strcmp(link, "root") == 0) return locate_path(NULL, AT_FDCWD, *process->root ? process->root : "/", 0, place);
  int own = process == thread->process && starts_with(link, "fd/") ? atoi(link + strlen("fd/")) : -1;
  struct mount *likely = strcmp(link, "cwd") == 0 ? process->mount_of_cwd : NULL;
  int result = take_descriptor(place, openat(proc_of(subject), link, O_PATH), likely);
  place->descriptor = own;
  return result;
}

static int read_process_link(struct thread *thread, const struct place *link, char text[PATH_MAX]) {
  static struct place target = {.fd = -1, .parent = -1};
  strcpy(target.path, link->path);
  target.mount = link->mount;
  int result = follow_proc_link(thread, &target);
  if (result == 0) result = stpcpy(text, target.mount ? seen_path(thread, target.path) : target.path) - text;
  clear_place(&target);
  return result;
}

// The text of a symlink as the thread is to see it. Returns its length.
int read_link(struct thread *thread, struct place *place, char text[PATH_MAX]) {
  if (thread && place->mount && place->mount->kind == PROC) {
    pid_t pid = thread->process->pid;
    if (strcmp(within_proc(place), "/self") == 0) return sprintf(text, "%d", pid);
    if (strcmp(within_proc(place), "/thread-self") == 0) return sprintf(text, "%d/task/%d", pid, thread->tid);
    int length = read_process_link(thread, place, text);
    if (length != KERNEL) return length;
  }
  return result_of(readlinkat(place->fd, "", text, PATH_MAX - 1));
}

// Both kinds of entry have their size at the same offset, and the older one its name a byte earlier.
static long hide_outsiders(struct thread *thread, long size) {
  static char entries[1 << 20];
  size_t name_offset = offsetof(struct dirent64, d_name) - (thread->number != SYS_getdents64);
  long kept = 0;
  if (size <= 0 || size >= (long)sizeof entries || peek(thread, thread->arg[1], entries, size) < 0) return size;
  for (long at = 0, length; at + (long)sizeof(uint64_t[3]) <= size; at += length) {
    length = ((struct dirent64 *)(entries + at))->d_reclen;
    if (length == 0 || length % 8 || length > size - at) break;
    const char *name = entries + at + name_offset;
    if (isdigit(*name) && !is_member(atoi(name))) continue;
    memmove(entries + kept, entries + at, length);
    kept += length;
  }
  memset(entries + kept, 0, size - kept);
  return poke(thread, thread->arg[1], entries, size) ?: kept ?: AGAIN;
}

// FD *ENTRIES
long do_getdents(struct thread *thread) {
  if (!thread->process->lists_proc || locate(thread, thread->arg[0], 0, AT_EMPTY_PATH, places) < 0) return KERNEL;
  bool is_top = places->mount && places->mount->kind == PROC && !*within_proc(places);
  return is_top ? watch_call(thread, hide_outsiders) : KERNEL;
}

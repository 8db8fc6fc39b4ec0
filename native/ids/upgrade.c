// Puts running threads under emulation. Each is stopped, and made to install the full filter with a listener of its own.
// Its filters can have only one listener, so the small filter's is closed first, and that takes all threads along.
// Everything here runs in the tracing thread.
#include "listener.h"
#include <elf.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

enum { MOST_WAIT_MS = 2000 };

// Emulated threads are really root. The filter needs no_new_privs, which only emulation can then make up for.
static bool is_really_root(int proc) {
  struct ids uid = real_identity(proc).uid;
  return !(uid.real | uid.effective | uid.saved | uid.files);
}

static bool is_native(int proc) {
  char header[EI_CLASS + 2];
  return read_text(proc, "exe", header, sizeof header) <= EI_CLASS || header[EI_CLASS] == ELFCLASS64;
}

// A thread with CAP_SYS_ADMIN has no small filter: it is privileged, or the helper on its way in.
static bool is_watched(int proc) {
  return proc >= 0 && !identity_at(proc, "timerslack_ns", &(struct identity){0}) &&
         !(status_field(proc, "\nCapPrm:", 16) & BIT(CAP_SYS_ADMIN));
}

static bool is_obstacle(pid_t tid, void *unused) {
  SCOPED int proc = open_process(tid);
  bool has_debugger = !is_traced(tid) && status_field(proc, "\nTracerPid:", 10);
  return (void)unused, is_watched(proc) && (!is_really_root(proc) || !is_native(proc) || has_debugger);
}

static bool stop_if_watched(pid_t tid, void *any) {
  SCOPED int proc = open_process(tid);
  if (is_watched(proc) && is_really_root(proc) && stop_for_upgrade(tid)) *(bool *)any = true;
  return false;
}

// Stops the threads in the mount namespace of this one that are not emulated.
void stop_watched_threads(int proc) {
  for (bool any = true; any;) any = false, any_thread_sharing(proc, "ns/mnt", stop_if_watched, &any);
}

bool begin_upgrade(pid_t tid, void *unused) {
  SCOPED int proc = open_process(tid);
  if (!is_watched(proc) || any_thread_sharing(proc, "ns/mnt", is_obstacle, NULL) || !stop_for_upgrade(tid)) return false;
  stop_watched_threads(proc);
  return (void)unused, true;
}

// Returns the listener's number in the thread, or -errno.
static long install_filter(struct injection *injection) {
  struct {
    struct sock_fprog header;
    struct sock_filter code[BPF_MAXINSNS];
  } filter;
  long address = inject(injection, SYS_mmap, 0, sizeof filter, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS), fd;
  if (address < 0) return address;
  filter.header = (struct sock_fprog){build_filter(filter.code), (void *)(address + sizeof filter.header)};
  size_t size = sizeof filter.header + filter.header.len * sizeof *filter.code;
  write_memory(&(struct call){.listener = -1, .tid = injection->tid}, address, &filter, size);
  inject(injection, SYS_prctl, PR_SET_NO_NEW_PRIVS, 1, 0, 0);
  for (int waited = 0; waited < MOST_WAIT_MS; waited++, usleep(1000))
    if ((fd = inject(injection, SYS_seccomp, SECCOMP_SET_MODE_FILTER, listener_flags(), address, 0)) != -EBUSY) break;
  inject(injection, SYS_munmap, address, sizeof filter, 0, 0);
  return fd;
}

// For a thread in a PTRACE_EVENT_STOP. Returns the status of the like stop in which it is left, or of its end.
int upgrade_thread(pid_t tid, int status) {
  struct injection injection;
  SCOPED int proc = open_process(tid);
  struct identity identity = real_identity(proc);
  if (!begin_injection(&injection, tid, proc)) return register_thread(tid, &identity), status;
  long bits = inject(&injection, SYS_prctl, PR_GET_SECUREBITS, 0, 0, 0);
  identity.securebits = bits < 0 ? 0 : bits;
  // Programs change their group before their user.
  if (identity.gid.effective || identity.gid.files) inject(&injection, SYS_setresgid, 0, 0, 0, 0);
  register_thread(tid, &identity);
  long fd = install_filter(&injection);
  int listener = fd < 0 ? -1 : duplicate_descriptor(&(struct call){.listener = -1, .proc = proc}, fd);
  if (listener >= 0) add_listener(listener, false);
  if (fd >= 0) inject(&injection, SYS_close, fd, 0, 0, 0);
  return end_injection(&injection);
}

// Loaded ahead of Node, so that the first megabytes of its two heaps lie in huge pages. A boot otherwise faults in
// thousands of small ones, which is a third of its time in a virtual machine with software paging.
// Where the kernel grants none, this is ordinary memory.
#include <malloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

enum { HUGE_PAGE = 2 << 20, V8_PAGE = 256 << 10 };
enum { READ_WRITE = PROT_READ | PROT_WRITE, ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };

// V8 gets an aligned page by mapping this much more, and at once unmapping what it does not need.
static size_t slack;
static char *arena, *arena_end;
// The start of what is free. NULL while V8 has yet to give the slack back, and once the arena is full.
static _Atomic(char *) next;
static _Thread_local char *lent_slack __attribute__((tls_model("initial-exec")));

static char *aligned(char *address) { return address + -(uintptr_t)address % HUGE_PAGE; }

// Has malloc grow once, from just below an aligned address: a page touched before the advice would stay small.
static void prepare_malloc(size_t size) {
  enum { BLOCK = 100 << 10, USUAL_PAD = 128 << 10 };
  char *end = sbrk(0), *start = aligned(end + USUAL_PAD);
  if (sbrk(start - USUAL_PAD - end) != end) return;
  mallopt(M_TOP_PAD, size + USUAL_PAD);
  void *volatile block = malloc(BLOCK);
  free(block);
  madvise(start, size, MADV_HUGEPAGE);
}

static void prepare_arena(size_t size) {
  size_t room_size = size + 2 * HUGE_PAGE;
  char *room = (char *)syscall(SYS_mmap, NULL, room_size, READ_WRITE, ANONYMOUS, -1, 0L);
  if (room == MAP_FAILED) return;
  madvise(room, room_size, MADV_DONTFORK); // V8 asks this for each page, which would split the mapping
  char *start = aligned(room + V8_PAGE);
  madvise(start, size, MADV_HUGEPAGE);
  slack = V8_PAGE - getpagesize();
  // The first page lies below the huge ones, since V8 makes it read-only.
  next = arena = start - V8_PAGE;
  arena_end = start + size;
}

// What is touched is never given back. A supervisor lives long, and gets what it fills anyway; a command, what a pull fills.
__attribute__((constructor)) static void prepare(int argc, char **argv) {
  bool is_supervisor = argc > 1 && strcmp(argv[1], "__supervise") == 0; // SUPERVISOR_ARGUMENT in TypeScript
  prepare_malloc((is_supervisor ? 2 : 16) * HUGE_PAGE);
  prepare_arena((is_supervisor ? 3 : 12) * HUGE_PAGE);
}

static bool is_in_arena(char *address) { return address >= arena && address < arena_end; }

EXPORTED void *mmap64(void *hint, size_t size, int protection, int flags, int fd, off64_t offset) {
  bool is_v8_page = size == V8_PAGE + slack && protection == READ_WRITE && flags == ANONYMOUS;
  char *page = is_v8_page ? atomic_exchange(&next, NULL) : NULL;
  if (!page) return (void *)syscall(SYS_mmap, hint, size, protection, flags, fd, offset);
  lent_slack = page + V8_PAGE;
  return page;
}

// The arena is never unmapped: a hole would turn the rest of its huge page into small ones.
EXPORTED int munmap(void *address, size_t size) {
  bool is_slack = lent_slack && address == lent_slack && size == slack;
  if (is_slack) {
    if (is_in_arena(lent_slack)) next = lent_slack;
    lent_slack = NULL;
  }
  return is_slack || is_in_arena(address) ? 0 : syscall(SYS_munmap, address, size);
}

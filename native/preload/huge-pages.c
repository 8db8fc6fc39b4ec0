// Loaded ahead of Node, so that the first megabytes of its two heaps lie in huge pages. A boot otherwise faults in
// thousands of small ones, which is a third of its time in a virtual machine with software paging.
// Where the kernel grants none, this is ordinary memory.
#include <malloc.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

// A supervisor nearly fills these, so little is wasted.
enum { HUGE_PAGE = 2 << 20, MALLOC_BYTES = 2 * HUGE_PAGE, ARENA_BYTES = 3 * HUGE_PAGE, V8_PAGE = 256 << 10 };
enum { READ_WRITE = PROT_READ | PROT_WRITE, ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS };

// V8 gets an aligned page by mapping this much more, and at once unmapping what it does not need.
static size_t slack;
static char *arena;
// The start of what is free. NULL while V8 has yet to give the slack back, and once the arena is full.
static _Atomic(char *) next;
static _Thread_local char *lent_slack __attribute__((tls_model("initial-exec")));

static char *aligned(char *address) { return address + -(uintptr_t)address % HUGE_PAGE; }

// Has malloc grow once, from just below an aligned address: a page touched before the advice would stay small.
static void prepare_malloc(void) {
  enum { BLOCK = 100 << 10, USUAL_PAD = 128 << 10 };
  char *end = sbrk(0), *start = aligned(end + USUAL_PAD);
  if (sbrk(start - USUAL_PAD - end) != end) return;
  mallopt(M_TOP_PAD, MALLOC_BYTES + USUAL_PAD);
  void *volatile block = malloc(BLOCK);
  free(block);
  madvise(start, MALLOC_BYTES, MADV_HUGEPAGE);
}

static void prepare_arena(void) {
  size_t size = ARENA_BYTES + 2 * HUGE_PAGE;
  char *room = (char *)syscall(SYS_mmap, NULL, size, READ_WRITE, ANONYMOUS, -1, 0L);
  if (room == MAP_FAILED) return;
  madvise(room, size, MADV_DONTFORK); // V8 asks this for each page, which would split the mapping
  madvise(aligned(room + V8_PAGE), ARENA_BYTES, MADV_HUGEPAGE);
  slack = V8_PAGE - getpagesize();
  // The first page lies below the huge ones, since V8 makes it read-only.
  next = arena = aligned(room + V8_PAGE) - V8_PAGE;
}

__attribute__((constructor)) static void prepare(void) {
  prepare_malloc();
  prepare_arena();
}

static bool is_in_arena(char *address) { return arena && (uintptr_t)(address - arena) < V8_PAGE + ARENA_BYTES; }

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

// The staging area holds what replaced calls point to. Every process has it at one address and can only read it, so no
// thread can change a path or an address between the tracer's check and the kernel's use.
#include "trace.h"
#include <sys/mman.h>
#include <sys/shm.h>

enum { UNIT = 256, UNITS = 1 << 15, SIZE = UNIT * UNITS };

int staging_id;
static char *area, is_taken[UNITS];

// Shared memory needs no path and no descriptor, and Linux lets it be attached after its removal.
int create_staging_area(void) {
  staging_id = shmget(IPC_PRIVATE, SIZE, SHM_NORESERVE | 0600);
  if (staging_id < 0) return -1;
  area = shmat(staging_id, NULL, 0);
  return shmctl(staging_id, IPC_RMID, NULL) < 0 || area == (void *)-1 ? -1 : 0;
}

// For a child of the tracer.
int protect_staging_area(void) {
  return shmat(staging_id, (void *)STAGING_ADDRESS, SHM_RDONLY) == (void *)-1 ? -1 : shmdt(area);
}

// The room lasts until the thread's call returns. NULL if there is none.
void *stage_room(struct thread *thread, size_t size) {
  size_t count = size / UNIT + 1;
  if (thread->staged_count == COUNT(thread->staged) || count > UNITS) return NULL;
  for (char *first = is_taken, *last = is_taken + UNITS - count; first <= last;) {
    char *obstacle = memrchr(first, true, count);
    if (obstacle) {
      first = obstacle + 1;
      continue;
    }
    memset(first, true, count);
    thread->staged[thread->staged_count].first = first - is_taken;
    thread->staged[thread->staged_count++].count = count;
    return area + (first - is_taken) * UNIT;
  }
  return NULL;
}

uint64_t staged_address(const void *room) { return STAGING_ADDRESS + ((const char *)room - area); }

// With no room it gives an address on which the call fails.
uint64_t stage(struct thread *thread, const void *data, size_t size) {
  void *room = stage_room(thread, size);
  return room ? staged_address(memcpy(room, data, size)) : UINT64_MAX;
}

void unstage(struct thread *thread) {
  for (int i = 0; i < thread->staged_count; i++) memset(is_taken + thread->staged[i].first, 0, thread->staged[i].count);
  thread->staged_count = 0;
}

// The kernel ignores an address's top byte, which may hold a tag.
static bool touches_area(uint64_t address, uint64_t size) {
  address &= BIT(56) - 1;
  return address < STAGING_ADDRESS + SIZE && (address >= STAGING_ADDRESS || size > STAGING_ADDRESS - address);
}

// ADDRESS SIZE, for whatever could take the area away or put something else in its place.
long do_unmap(struct thread *thread) {
  bool is_hint = thread->number == SYS_mmap && !(thread->raw[3] & MAP_FIXED);
  return !is_hint && touches_area(thread->arg[0], thread->arg[1]) ? -EINVAL : KERNEL;
}

// ADDRESS SIZE NEW_SIZE FLAGS NEW_ADDRESS
long do_remap(struct thread *thread) {
  return thread->arg[3] & MREMAP_FIXED && touches_area(thread->arg[4], thread->arg[2]) ? -EINVAL : do_unmap(thread);
}

// ADDRESS
long do_detach(struct thread *thread) { return touches_area(thread->arg[0], 1) ? -EINVAL : KERNEL; }

// What was staged first for the call in hand.
const char *staged_at(const struct thread *thread) { return area + thread->staged[0].first * UNIT; }

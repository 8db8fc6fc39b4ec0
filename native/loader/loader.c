// Stands in for the kernel's ELF loader, which would look for a program's interpreter on the host. It has no C library
// and no relocations. The tracer has checked the files, and the kernel has laid out the arguments.
#include "job.h"
#include <asm/unistd.h>
#include <elf.h>
#include <linux/mman.h>
#include <linux/prctl.h>
#include <linux/shm.h>
#include <stdbool.h>

enum { CANNOT_LOAD = 126 };

long invoke(long a, long b, long c, long d, long e, long f, long number) __attribute__((visibility("hidden")));

// _start hands the stack to load, and jumps to what that returns.
#ifdef __x86_64__
__asm__(".text\n.globl _start\n"
        "_start: mov %rsp, %rdi\n call load\n xor %edx, %edx\n jmp *%rax\n"
        "invoke: mov 8(%rsp), %rax\n mov %rcx, %r10\n syscall\n ret\n");
#else
__asm__(".text\n.globl _start\n"
        "_start: mov x0, sp\n bl load\n mov x16, x0\n mov x0, #0\n mov x30, #0\n br x16\n"
        "invoke: mov x8, x6\n svc #0\n ret\n");
#endif

static struct job job;
static uint64_t page;

static long must(long result) {
  static const char MESSAGE[] = "cubby: cannot load the program\n";
  if (result >= 0 || result < -4095) return result;
  invoke(2, (long)MESSAGE, sizeof MESSAGE - 1, 0, 0, 0, __NR_write);
  return invoke(CANNOT_LOAD, 0, 0, 0, 0, 0, __NR_exit_group);
}

static uint64_t down(uint64_t address) { return address & -page; }
static uint64_t up(uint64_t address) { return down(address + page - 1); }

static long map(uint64_t start, uint64_t end, int protection, int flags, int fd, uint64_t offset) {
  return must(invoke(start, end - start, protection, MAP_PRIVATE | flags, fd, offset, __NR_mmap));
}

static void map_segment(int fd, const Elf64_Phdr *segment, uint64_t bias) {
  uint32_t flags = segment->p_flags;
  int protection = (flags & PF_R ? PROT_READ : 0) | (flags & PF_W ? PROT_WRITE : 0) | (flags & PF_X ? PROT_EXEC : 0);
  uint64_t start = bias + segment->p_vaddr, zeros = start + segment->p_filesz, end = up(start + segment->p_memsz);
  uint64_t mapped = segment->p_filesz ? up(zeros) : down(start);
  if (segment->p_filesz) map(down(start), mapped, protection, MAP_FIXED, fd, down(segment->p_offset));
  if (segment->p_memsz > segment->p_filesz && flags & PF_W)
    for (; zeros < mapped; zeros++) *(volatile char *)zeros = 0;
  if (end > mapped) map(mapped, end, protection, MAP_FIXED | MAP_ANONYMOUS, -1, 0);
}

// Reserves room for all segments, and returns what to add to their addresses.
static uint64_t reserve(const Elf64_Ehdr *header, const Elf64_Phdr *segments) {
  uint64_t low = UINT64_MAX, high = 0, alignment = page;
  for (const Elf64_Phdr *it = segments; it < segments + header->e_phnum; it++) {
    if (it->p_type != PT_LOAD) continue;
    if (it->p_vaddr < low) low = down(it->p_vaddr);
    if (it->p_vaddr + it->p_memsz > high) high = up(it->p_vaddr + it->p_memsz);
    if (it->p_align > alignment && !(it->p_align & (it->p_align - 1))) alignment = it->p_align;
  }
  if (header->e_type == ET_EXEC) return 0;
  uint64_t start = map(0, high - low + alignment - page, PROT_NONE, MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return ((start + alignment - 1) & -alignment) - low;
}

struct image {
  uint64_t bias, entry, segments, segment_count;
  bool executes_stack;
};

static void map_file(int fd, struct image *image) {
  Elf64_Ehdr header;
  Elf64_Phdr segments[MOST_SEGMENTS];
  must(invoke(fd, (long)&header, sizeof header, 0, 0, 0, __NR_pread64));
  if (header.e_phnum > MOST_SEGMENTS) must(-1);
  must(invoke(fd, (long)segments, header.e_phnum * sizeof *segments, header.e_phoff, 0, 0, __NR_pread64));
  uint64_t bias = reserve(&header, segments);
  *image = (struct image){bias, bias + header.e_entry, 0, header.e_phnum, false};
  for (const Elf64_Phdr *it = segments; it < segments + header.e_phnum; it++) {
    if (it->p_type == PT_GNU_STACK) image->executes_stack = it->p_flags & PF_X;
    if (it->p_type != PT_LOAD) continue;
    map_segment(fd, it, bias);
    uint64_t offset = header.e_phoff - it->p_offset;
    if (offset < it->p_filesz) image->segments = bias + it->p_vaddr + offset;
  }
  invoke(fd, 0, 0, 0, 0, 0, __NR_close);
}

static uint64_t *auxiliary_vector(uint64_t *stack) {
  uint64_t *word = stack + 1 + *stack + 1;
  while (*word) word++;
  return word + 1;
}

static void set_entry(uint64_t *vector, uint64_t type, uint64_t value) {
  for (; *vector; vector += 2)
    if (*vector == type) vector[1] = value;
}

static int open_next(void) { return must(invoke(0, 0, 0, 0, 0, 0, __NR_openat)); }

__attribute__((used, visibility("hidden"))) uint64_t load(uint64_t *stack) {
  uint64_t *vector = auxiliary_vector(stack);
  for (const uint64_t *entry = vector; *entry; entry += 2)
    if (*entry == AT_PAGESZ) page = entry[1];
  // Nothing of the image is looked at until the staging area is in its place.
  must(invoke(-1, STAGING_ADDRESS, SHM_RDONLY, (long)&job, 0, 0, __NR_shmat));
  int program_fd = open_next(), interpreter_fd = job.has_interpreter ? open_next() : -1;
  struct image program, interpreter = {0};
  map_file(program_fd, &program);
  if (job.has_interpreter) map_file(interpreter_fd, &interpreter);
  if (program.executes_stack)
    invoke(down((uint64_t)stack), page, PROT_READ | PROT_WRITE | PROT_EXEC | PROT_GROWSDOWN, 0, 0, 0, __NR_mprotect);
  invoke(PR_SET_NAME, (long)job.name, 0, 0, 0, 0, __NR_prctl);
  set_entry(vector, AT_PHDR, program.segments);
  set_entry(vector, AT_PHNUM, program.segment_count);
  set_entry(vector, AT_ENTRY, program.entry);
  set_entry(vector, AT_BASE, interpreter.bias);
  set_entry(vector, AT_EXECFN, (uint64_t)job.path);
  set_entry(vector, AT_UID, job.uid);
  set_entry(vector, AT_EUID, job.euid);
  set_entry(vector, AT_GID, job.gid);
  set_entry(vector, AT_EGID, job.egid);
  set_entry(vector, AT_FLAGS, job.is_emulator); // AT_FLAGS_PRESERVE_ARGV0
  set_entry(vector, AT_SECURE, job.is_secure);
  return job.has_interpreter ? interpreter.entry : program.entry;
}

// The checks that the kernel makes of a program, and the emulators that stand in for binfmt_misc.
#include "trace.h"
#include <elf.h>

#ifdef __x86_64__
enum { MACHINE = EM_X86_64 };
#else
enum { MACHINE = EM_AARCH64 };
#endif

static struct emulator {
  int fd, machine, class;
} emulators[16];
static size_t emulator_count;

// emulator FD MACHINE CLASS
int op_emulator(const struct step *step) {
  if (emulator_count == COUNT(emulators)) return errno = ENOSPC, -1;
  emulators[emulator_count++] = (struct emulator){number_at(step, 0), number_at(step, 1), number_at(step, 2)};
  return allow_reading(number_at(step, 0));
}

// The descriptor of the program that runs this file, or -1. Both classes have the machine at the same offset.
int find_emulator(const char *start) {
  Elf32_Ehdr header;
  memcpy(&header, start, sizeof header);
  if (memcmp(header.e_ident, ELFMAG, SELFMAG)) return -1;
  int machine = header.e_ident[EI_DATA] == ELFDATA2MSB ? __builtin_bswap16(header.e_machine) : header.e_machine;
  for (const struct emulator *it = emulators; it < emulators + emulator_count; it++)
    if (it->machine == machine && it->class == header.e_ident[EI_CLASS]) return it->fd;
  return -1;
}

// Checks an ELF file, and gives the path of its interpreter or "".
int read_interpreter(int fd, char path[PATH_MAX]) {
  Elf64_Ehdr header;
  Elf64_Phdr segments[MOST_SEGMENTS];
  if (pread(fd, &header, sizeof header, 0) != sizeof header || memcmp(header.e_ident, ELFMAG, SELFMAG)) return -ENOEXEC;
  if (header.e_ident[EI_CLASS] != ELFCLASS64 || header.e_machine != MACHINE) return -ENOEXEC;
  if ((header.e_type != ET_EXEC && header.e_type != ET_DYN) || header.e_phentsize != sizeof *segments) return -ENOEXEC;
  ssize_t size = header.e_phnum * sizeof *segments;
  if (size == 0 || size > (ssize_t)sizeof segments || pread(fd, segments, size, header.e_phoff) != size) return -ENOEXEC;
  *path = 0;
  for (const Elf64_Phdr *it = segments; it < segments + header.e_phnum; it++) {
    if (it->p_type != PT_INTERP) continue;
    size = it->p_filesz;
    return size < 2 || size > PATH_MAX || pread(fd, path, size, it->p_offset) != size || path[size - 1] ? -ENOEXEC : 0;
  }
  return 0;
}

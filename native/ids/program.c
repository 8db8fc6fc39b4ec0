// The memory of a program that has just started, where the kernel has written the real ids.
#include "ids.h"
#include <elf.h>
#include <string.h>

// An entry of the auxiliary vector is two words, of 4 or 8 bytes.
static uint64_t word_at(const struct call *call, const char *words, size_t index) {
  uint64_t word = 0;
  memcpy(&word, words + index * word_size(call), word_size(call));
  return word;
}

uint64_t auxiliary_value(const struct call *call, uint64_t type) {
  char vector[1024];
  int size = read_text(call->proc, "auxv", vector, sizeof vector);
  for (int i = 0; (i + 2) * (int)word_size(call) <= size; i += 2)
    if (word_at(call, vector, i) == type) return word_at(call, vector, i + 1);
  return 0;
}

// The same in a process and its forks, and another after each exec.
uint64_t exec_fingerprint(const struct call *call) {
  uint64_t bytes = 0;
  read_memory(call, auxiliary_value(call, AT_RANDOM), &bytes, sizeof bytes);
  return bytes;
}

// The vector lies just beneath the random bytes, and has these five entries in a row.
static void correct_auxiliary_vector(const struct call *call, bool secure) {
  const struct identity *self = &call->self;
  const uint64_t entries[] = {AT_UID,  self->uid.real,      AT_EUID,   self->uid.effective, AT_GID, self->gid.real,
                              AT_EGID, self->gid.effective, AT_SECURE, secure};
  char stack[512];
  size_t word = word_size(call);
  uint64_t start = (auxiliary_value(call, AT_RANDOM) & -word) - sizeof stack;
  if (read_memory(call, start, stack, sizeof stack) < 0) return;
  for (size_t at = 0; at + COUNT(entries) * word <= sizeof stack; at += word) {
    size_t i = 0;
    while (i < COUNT(entries) && word_at(call, stack + at, i) == entries[i]) i += 2;
    if (i < COUNT(entries)) continue;
    for (i = 0; i < COUNT(entries); i++) memcpy(stack + at + i * word, &entries[i], word);
    write_memory(call, start + at, stack + at, COUNT(entries) * word);
    return;
  }
}

// The address of a symbol of a small 64-bit library, whose names follow its symbols, or 0.
static uint64_t find_symbol(const struct call *call, uint64_t base, const char *name) {
  enum { MOST_ENTRIES = 128 };
  Elf64_Ehdr header;
  Elf64_Phdr segment = {0};
  Elf64_Dyn entry = {.d_tag = DT_NEEDED};
  uint64_t symbols = 0, names = 0;
  if (read_memory(call, base, &header, sizeof header) < 0) return 0;
  for (int i = 0; segment.p_type != PT_DYNAMIC; i++) {
    uint64_t address = base + header.e_phoff + i * sizeof segment;
    if (i == header.e_phnum || read_memory(call, address, &segment, sizeof segment) < 0) return 0;
  }
  for (int i = 0; i < MOST_ENTRIES && entry.d_tag != DT_NULL; i++) {
    if (read_memory(call, base + segment.p_vaddr + i * sizeof entry, &entry, sizeof entry) < 0) return 0;
    uint64_t address = entry.d_un.d_ptr + (entry.d_un.d_ptr < base ? base : 0); // some versions relocate these
    if (entry.d_tag == DT_SYMTAB) symbols = address;
    if (entry.d_tag == DT_STRTAB) names = address;
  }
  Elf64_Sym table[MOST_ENTRIES];
  char text[4096];
  size_t count = (names - symbols) / sizeof *table, size = strlen(name) + 1;
  if (count > MOST_ENTRIES || read_memory(call, symbols, table, count * sizeof *table) < 0) return 0;
  if (read_memory(call, names, text, sizeof text) < 0) return 0;
  for (const Elf64_Sym *symbol = table; symbol < table + count; symbol++)
    if (symbol->st_value && symbol->st_name <= sizeof text - size && !memcmp(text + symbol->st_name, name, size))
      return base + symbol->st_value;
  return 0;
}

// glibc's loader has copied AT_SECURE by its first call, brk, but has not yet looked at LD_PRELOAD and the like.
// musl's reads the vector later.
static void set_loader_secure(const struct call *call) {
  uint64_t base = call->compat ? 0 : auxiliary_value(call, AT_BASE);
  uint64_t flag = base ? find_symbol(call, base, "__libc_enable_secure") : 0;
  if (flag) write_memory(call, flag, &(int){true}, sizeof(int));
}

void correct_program(const struct call *call, bool secure) {
  correct_auxiliary_vector(call, secure);
  if (secure) set_loader_secure(call);
}

// Every C library starts with brk(0) or set_tid_address. Intercepting them completes an exec before ids matter.
long on_start(struct call *call) { return (void)call, KERNEL; }

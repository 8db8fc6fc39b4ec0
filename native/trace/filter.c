// The seccomp filter: it stops the calls of calls.c, lets those of allowed-calls.c pass, and refuses every other.
#include "trace.h"
#include <linux/audit.h>
#include <stddef.h>

#ifdef __x86_64__
#define ARCHITECTURE AUDIT_ARCH_X86_64
#else
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#endif

enum { NUMBERS = 512 };

static const struct {
  const char *name;
  int number;
} NAMES[] = {
#include "syscall-table.h"
};

static struct sock_filter program[BPF_MAXINSNS], *next = program;

static void statement(int code, uint32_t value) { *next++ = (struct sock_filter)BPF_STMT(code, value); }
static void load(size_t offset) { statement(BPF_LD | BPF_W | BPF_ABS, offset); }
static void load_half(int argument, bool high) { load(offsetof(struct seccomp_data, args) + 8 * argument + 4 * high); }
static void give(uint32_t action) { statement(BPF_RET | BPF_K, action); }

static void jump(int test, uint32_t value, int yes, int no) {
  *next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | test | BPF_K, value, yes, no);
}

// Stops the call if the row's condition holds, and else goes on.
static void add_test(const struct row *row) {
  int argument = row->when.argument;
  load_half(argument, row->when.test == NEAR_STAGING);
  if (row->when.test == NEAR_STAGING) { // by the high halves of an address and of the size that follows it
    statement(BPF_ALU | BPF_AND | BPF_K, 0xffffff);
    jump(BPF_JGT, STAGING_ADDRESS >> 32, 5, 0);
    statement(BPF_MISC | BPF_TAX, 0);
    load_half(argument + 1, true);
    statement(BPF_ALU | BPF_ADD | BPF_X, 0);
    jump(BPF_JGE, (STAGING_ADDRESS >> 32) - 1, 0, 1);
  } else if (row->when.test == NOT_ZERO) {
    jump(BPF_JEQ, 0, 0, 2);
    load_half(argument, true);
    jump(BPF_JEQ, 0, 1, 0);
  } else {
    if (row->when.test == HAS_TYPE) statement(BPF_ALU | BPF_AND | BPF_K, 0xff00); // of a request of ioctl
    jump(row->when.test == HAS_BIT ? BPF_JSET : BPF_JEQ, row->when.value, 0, 1);
  }
  give(SECCOMP_RET_TRACE);
}

// Numbers with the same action in a row make one range. 0 stands for a call with conditions.
static struct range {
  int first;
  uint32_t action;
} ranges[NUMBERS + 1];

static void add_search(const struct range *range, int count) {
  if (count > 1) {
    jump(BPF_JGE, range[count / 2].first, 0, 1);
    struct sock_filter *far = next++;
    add_search(range, count / 2);
    *far = (struct sock_filter)BPF_STMT(BPF_JMP | BPF_JA, next - far - 1);
    return add_search(range + count / 2, count - count / 2);
  }
  for (const struct row *row = ROWS; !range->action && row < ROWS + ROW_COUNT; row++)
    if (row->number == range->first) add_test(row);
  give(range->action ?: SECCOMP_RET_ALLOW);
}

static bool is_listed(const char *list, const char *name) {
  char word[64] = " ";
  return strstr(list, strcat(strncat(word, name, sizeof word - 3), " "));
}

static int find_ranges(void) {
  uint32_t actions[NUMBERS + 1];
  int count = 0;
  for (int number = 0; number <= NUMBERS; number++) actions[number] = SECCOMP_RET_ERRNO | ENOSYS;
  for (size_t i = 0; i < COUNT(NAMES); i++) {
    if (NAMES[i].number >= NUMBERS) continue;
    if (is_listed(ALLOWED_CALLS, NAMES[i].name)) actions[NAMES[i].number] = SECCOMP_RET_ALLOW;
    else if (is_listed(PRIVILEGED_CALLS, NAMES[i].name)) actions[NAMES[i].number] = SECCOMP_RET_ERRNO | EPERM;
  }
  for (const struct row *row = ROWS; row < ROWS + ROW_COUNT; row++)
    if (row->number >= 0) actions[row->number] = row->when.test == ALWAYS ? SECCOMP_RET_TRACE : 0;
  for (int number = 0; number <= NUMBERS; number++)
    if (number == 0 || !actions[number] || actions[number] != actions[number - 1])
      ranges[count++] = (struct range){number, actions[number]};
  return count;
}

int install_filter(void) {
  load(offsetof(struct seccomp_data, arch));
  jump(BPF_JEQ, ARCHITECTURE, 1, 0);
  give(SECCOMP_RET_ERRNO | ENOSYS);
  load(offsetof(struct seccomp_data, nr));
  add_search(ranges, find_ranges());
  struct sock_fprog filter = {next - program, program};
  return syscall(SYS_seccomp, SECCOMP_SET_MODE_FILTER, SECCOMP_FILTER_FLAG_SPEC_ALLOW, &filter);
}

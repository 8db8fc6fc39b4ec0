// refuse CALL:ERRNO[:FLAGS[:INDEX]]... -- COMMAND...: runs a command under a seccomp filter that fails those calls.
// With FLAGS, a call fails only when its argument INDEX (0 by default) has one of those bits.
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CALL(name) {#name, SYS_##name}
static const struct {
  const char *name;
  int number;
} calls[] = {CALL(unshare),     CALL(mount),      CALL(pivot_root),       CALL(openat2),           CALL(open_tree),
             CALL(pidfd_open),  CALL(clone3),     CALL(close_range),      CALL(mount_setattr),     CALL(copy_file_range),
             CALL(mknodat),     CALL(openat),     CALL(move_mount),       CALL(fsopen),            CALL(ptrace),
             CALL(pidfd_getfd), CALL(kcmp),       CALL(process_vm_readv), CALL(process_vm_writev), {"getxattrat", 464},
             {"landlock_create_ruleset", 444}};

static struct sock_filter code[256];
static unsigned short length;

static void add(struct sock_filter instruction) { code[length++] = instruction; }

int main(int argc, char **argv) {
  int next = 1;
  for (; next < argc && strcmp(argv[next], "--") != 0; next++) {
    char name[32];
    unsigned error, flags = 0, argument = 0;
    int number = -1;
    if (sscanf(argv[next], "%31[^:]:%u:%u:%u", name, &error, &flags, &argument) < 2) return 2;
    for (size_t i = 0; i < sizeof calls / sizeof *calls; i++)
      if (strcmp(calls[i].name, name) == 0) number = calls[i].number;
    if (number < 0) return 2;
    add((struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)));
    add((struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, number, 0, 3));
    add((struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args) + 8 * argument));
    add((struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JSET | BPF_K, flags, 0, flags != 0));
    add((struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error));
  }
  add((struct sock_filter)BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW));
  if (geteuid() != 0) prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0); // without which only root may have a filter
  if (length > 1 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &(struct sock_fprog){length, code}) < 0) return 2;
  execvp(argv[next + 1], argv + next + 1);
  return 127;
}

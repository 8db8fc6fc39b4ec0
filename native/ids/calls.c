// The system calls that are intercepted, and the filter that does it.
#include "ids.h"
#include <linux/audit.h>
#include <sched.h>
#include <signal.h>
#include <stddef.h>
#include <sys/ipc.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/syscall.h>

#ifdef __x86_64__
static const uint32_t ARCHITECTURES[] = {AUDIT_ARCH_X86_64, AUDIT_ARCH_I386};
#define OLD(name) SYS_##name
#else
static const uint32_t ARCHITECTURES[] = {AUDIT_ARCH_AARCH64};
#define OLD(name) NONE // arm64 has only the *at forms
#endif

// A handler's arguments are the call's own, A0 to A4, or constants. So one handler serves a whole family.
enum { NONE = -1, A0 = 1 << 20, A1, A2, A3, A4, CWD = AT_FDCWD, LINK = AT_SYMLINK_NOFOLLOW, FD = AT_EMPTY_PATH };
enum { USER, GROUP };
enum test { ALWAYS, EQUALS, DIFFERS, HAS_BIT, LACKS_BIT };

static const struct row {
  int numbers[2]; // native, and for i386
  handler *handle; // with none, the call fails with ENOSYS, and programs fall back on one that is intercepted
  int arguments[6];
  struct {
    enum test test;
    int argument;
    uint32_t value;
  } when;
} rows[] = {
#define CALL(native, i386, handler, ...) {{native, i386}, handler, {__VA_ARGS__}, {ALWAYS, 0, 0}}
#define CALL_IF(native, i386, argument, test, value, handler, ...)                                                     \
  {{native, i386}, handler, {__VA_ARGS__}, {test, argument - A0, value}}
#define PRCTL(option) CALL_IF(SYS_prctl, 172, A0, EQUALS, option, on_prctl, A0, A1, A2)
#define PTRACE(request) CALL_IF(SYS_ptrace, 26, A0, EQUALS, request, on_ptrace, A0, A1)
#define ABSENT(number) CALL(number, number, NULL, 0)
    CALL(SYS_newfstatat, 300, on_stat, A0, A1, A2, A3),
    CALL(SYS_fstat, 197, on_stat, A0, 0, A1, FD),
    CALL(OLD(stat), 195, on_stat, CWD, A0, A1, 0),
    CALL(OLD(lstat), 196, on_stat, CWD, A0, A1, LINK),
    CALL(SYS_statx, 383, on_statx, A0, A1, A4, A2, A3),

    CALL_IF(SYS_openat, 295, A2, LACKS_BIT, O_PATH, on_open, A0, A1, A2, A3),
    CALL_IF(OLD(open), 5, A1, LACKS_BIT, O_PATH, on_open, CWD, A0, A1, A2),
    CALL(OLD(creat), 8, on_open, CWD, A0, O_CREAT | O_WRONLY | O_TRUNC, A1),
    CALL(SYS_openat2, 437, on_openat2, A0, A1, A2, A3),
    CALL(SYS_mkdirat, 296, on_mkdir, A0, A1, A2),
    CALL(OLD(mkdir), 39, on_mkdir, CWD, A0, A1),
    CALL(SYS_mknodat, 297, on_mknod, A0, A1, A2, A3),
    CALL(OLD(mknod), 14, on_mknod, CWD, A0, A1, A2),
    CALL(SYS_symlinkat, 304, on_symlink, A1, A2, A0),
    CALL(OLD(symlink), 83, on_symlink, CWD, A1, A0),
    CALL(SYS_bind, 361, on_bind, A0, A1, A2),
    CALL(SYS_connect, 362, on_connect, A0, A1, A2),
    CALL(SYS_listen, 363, on_new_peer, 0),
    CALL(SYS_socketpair, 360, on_new_peer, 0),

    CALL(SYS_faccessat, 307, on_access, A0, A1, A2, 0),
    CALL(439 /* faccessat2 */, 439, on_access, A0, A1, A2, A3),
    CALL(OLD(access), 33, on_access, CWD, A0, A1, 0),
    CALL(SYS_truncate, 193, on_truncate, CWD, A0),
    CALL(SYS_chdir, 12, on_chdir, CWD, A0),
    CALL(SYS_unlinkat, 301, on_remove, A0, A1, A2),
    CALL(OLD(unlink), 10, on_remove, CWD, A0),
    CALL(OLD(rmdir), 40, on_remove, CWD, A0, AT_REMOVEDIR),
    CALL(SYS_renameat2, 353, on_rename, A0, A1, A2, A3, A4),
    CALL(SYS_renameat, 302, on_rename, A0, A1, A2, A3),
    CALL(OLD(rename), 38, on_rename, CWD, A0, CWD, A1),
    CALL(SYS_linkat, 303, on_link, A0, A1, A2, A3, A4),
    CALL(OLD(link), 9, on_link, CWD, A0, CWD, A1),

    CALL(SYS_fchownat, 298, on_chown, A0, A1, A2, A3, A4),
    CALL(SYS_fchown, 207, on_chown, A0, 0, A1, A2, FD),
    CALL(OLD(chown), 212, on_chown, CWD, A0, A1, A2, 0),
    CALL(OLD(lchown), 198, on_chown, CWD, A0, A1, A2, LINK),
    CALL(SYS_fchmodat, 306, on_chmod, A0, A1, A2, 0),
    CALL(452 /* fchmodat2 */, 452, on_chmod, A0, A1, A2, A3),
    CALL(SYS_fchmod, 94, on_chmod, A0, 0, A1, FD),
    CALL(OLD(chmod), 15, on_chmod, CWD, A0, A1, 0),
    CALL(SYS_utimensat, 320, on_set_times, A0, A1, A2, A3, TIMESPEC),
    CALL(NONE, 412, on_set_times, A0, A1, A2, A3, TIMESPEC64),
    CALL(OLD(futimesat), 299, on_set_times, A0, A1, A2, 0, TIMEVAL),
    CALL(OLD(utimes), 271, on_set_times, CWD, A0, A1, 0, TIMEVAL),
    CALL(OLD(utime), 30, on_set_times, CWD, A0, A1, 0, UTIMBUF),
    CALL(SYS_listxattr, 232, on_list_xattrs, CWD, A0, A1, A2, 0),
    CALL(SYS_llistxattr, 233, on_list_xattrs, CWD, A0, A1, A2, LINK),
    CALL(SYS_flistxattr, 234, on_list_xattrs, A0, 0, A1, A2, FD),
    CALL(SYS_getxattr, 229, on_get_xattr, CWD, A0, A1, A2, A3, 0),
    CALL(SYS_lgetxattr, 230, on_get_xattr, CWD, A0, A1, A2, A3, LINK),
    CALL(SYS_fgetxattr, 231, on_get_xattr, A0, 0, A1, A2, A3, FD),
    CALL(SYS_setxattr, 226, on_change_xattr, CWD, A0, A1, A2, A3, 0),
    CALL(SYS_lsetxattr, 227, on_change_xattr, CWD, A0, A1, A2, A3, LINK),
    // cp -a sets the mode of each file that it has made in this way.
    CALL_IF(SYS_fsetxattr, 228, A3, DIFFERS, PLAIN_ACL_SIZE, on_change_xattr, A0, 0, A1, A2, A3, FD),
    CALL(SYS_removexattr, 235, on_change_xattr, CWD, A0, A1, 0, 0, 0),
    CALL(SYS_lremovexattr, 236, on_change_xattr, CWD, A0, A1, 0, 0, LINK),
    CALL(SYS_fremovexattr, 237, on_change_xattr, A0, 0, A1, 0, 0, FD),

    CALL(SYS_getuid, 199, on_get_id, USER, false),
    CALL(SYS_geteuid, 201, on_get_id, USER, true),
    CALL(SYS_getgid, 200, on_get_id, GROUP, false),
    CALL(SYS_getegid, 202, on_get_id, GROUP, true),
    CALL(SYS_getresuid, 209, on_get_ids, USER, A0, A1, A2),
    CALL(SYS_getresgid, 211, on_get_ids, GROUP, A0, A1, A2),
    CALL(SYS_setuid, 213, on_set_id, USER, A0),
    CALL(SYS_setgid, 214, on_set_id, GROUP, A0),
    CALL(SYS_setreuid, 203, on_set_two_ids, USER, A0, A1),
    CALL(SYS_setregid, 204, on_set_two_ids, GROUP, A0, A1),
    CALL(SYS_setresuid, 208, on_set_three_ids, USER, A0, A1, A2),
    CALL(SYS_setresgid, 210, on_set_three_ids, GROUP, A0, A1, A2),
    CALL(SYS_setfsuid, 215, on_set_files_id, USER, A0),
    CALL(SYS_setfsgid, 216, on_set_files_id, GROUP, A0),
    CALL(SYS_getgroups, 205, on_getgroups, A0, A1),
    CALL(SYS_setgroups, 206, on_setgroups, A0, A1),
    CALL(SYS_capget, 184, on_capget, A0, A1),
    CALL(SYS_capset, 185, on_capset, A0, A1),
    PRCTL(PR_GET_KEEPCAPS),
    PRCTL(PR_SET_KEEPCAPS),
    PRCTL(PR_GET_SECUREBITS),
    PRCTL(PR_SET_SECUREBITS),
    PRCTL(PR_CAP_AMBIENT),
    PRCTL(PR_CAPBSET_DROP),
    PRCTL(PR_GET_NO_NEW_PRIVS),
    PRCTL(PR_SET_NO_NEW_PRIVS),
    PRCTL(PR_SET_TIMERSLACK),
    PRCTL(PR_IS_EMULATED),
    CALL(SYS_execve, 11, on_exec, CWD, A0, 0),
    CALL(SYS_execveat, 358, on_exec, A0, A1, A4),
    CALL(SYS_set_tid_address, 258, on_start, 0),
    CALL_IF(SYS_brk, NONE, A0, EQUALS, 0, on_start, 0),
    CALL_IF(SYS_getsockopt, 365, A2, EQUALS, SO_PEERCRED, on_peer_credentials, A0, A1, A3, A4),

    CALL_IF(SYS_unshare, 310, A0, HAS_BIT, CLONE_NEWUSER | CLONE_NEWNS, on_new_namespace, 0),
    CALL_IF(SYS_clone, 120, A0, HAS_BIT, CLONE_NEWUSER, on_new_namespace, 0),
    CALL(SYS_setns, 346, on_new_namespace, 0),
    CALL(SYS_chroot, 61, on_new_root, 0),
    CALL(SYS_pivot_root, 217, on_new_root, 0),
    CALL_IF(SYS_semctl, NONE, A2, EQUALS, IPC_SET, on_ipc_set, A3),
    CALL_IF(SYS_shmctl, NONE, A1, EQUALS, IPC_SET, on_ipc_set, A2),
    CALL_IF(SYS_msgctl, NONE, A1, EQUALS, IPC_SET, on_ipc_set, A2),
    CALL_IF(SYS_kill, 37, A1, DIFFERS, SIGURG, on_kill, A0, A1), // PostgreSQL's processes wake each other with it
    CALL_IF(SYS_rt_sigaction, 174, A1, DIFFERS, 0, on_sigaction, A0, A1),
    PTRACE(PTRACE_TRACEME),
    PTRACE(PTRACE_ATTACH),
    PTRACE(PTRACE_SEIZE),
    ABSENT(425 /* io_uring_setup */),
    ABSENT(463 /* setxattrat */),
    ABSENT(464 /* getxattrat */),
    ABSENT(465 /* listxattrat */),
    ABSENT(466 /* removexattrat */),
};

#define LOAD(field) (struct sock_filter) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define JUMP(test, value, yes, no) (struct sock_filter) BPF_JUMP(BPF_JMP | (test) | BPF_K, value, yes, no)
#define RETURN(action) (struct sock_filter) BPF_STMT(BPF_RET | BPF_K, action)

// The call's number is loaded before and after.
static struct sock_filter *add_row(struct sock_filter *next, const struct row *row, int number) {
  enum test test = row->when.test;
  *next++ = JUMP(BPF_JEQ, number, 0, test == ALWAYS ? 1 : 4);
  if (test != ALWAYS) {
    *next++ = LOAD(args[row->when.argument]);
    bool negated = test == DIFFERS || test == LACKS_BIT;
    *next++ = JUMP(test == EQUALS || test == DIFFERS ? BPF_JEQ : BPF_JSET, row->when.value, negated, !negated);
  }
  *next++ = RETURN(row->handle ? SECCOMP_RET_USER_NOTIF : SECCOMP_RET_ERRNO | ENOSYS);
  if (test != ALWAYS) *next++ = LOAD(nr);
  return next;
}

// Returns the number of instructions.
int build_filter(struct sock_filter *program) {
  struct sock_filter *next = program;
  *next++ = LOAD(arch);
  for (size_t i = 0; i < COUNT(ARCHITECTURES); i++) {
    *next++ = JUMP(BPF_JEQ, ARCHITECTURES[i], 1, 0);
    struct sock_filter *skip = next++;
    *next++ = LOAD(nr);
    for (const struct row *row = rows; row < rows + COUNT(rows); row++)
      if (row->numbers[i] != NONE) next = add_row(next, row, row->numbers[i]);
    *next++ = RETURN(SECCOMP_RET_ALLOW);
    *skip = JUMP(BPF_JA, next - skip - 1, 0, 0);
  }
  *next++ = RETURN(SECCOMP_RET_ALLOW);
  return next - program;
}

// Also arranges the arguments.
handler *find_handler(const struct seccomp_data *data, struct call *call) {
  call->compat = data->arch != ARCHITECTURES[0];
  uint64_t mask = call->compat ? UINT32_MAX : UINT64_MAX;
  for (const struct row *row = rows; row < rows + COUNT(rows); row++) {
    if (row->numbers[call->compat] != data->nr) continue;
    for (size_t i = 0; i < COUNT(call->arg); i++)
      call->arg[i] = row->arguments[i] >= A0 ? data->args[row->arguments[i] - A0] & mask : (uint64_t)row->arguments[i];
    return row->handle;
  }
  return NULL;
}

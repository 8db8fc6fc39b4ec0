// The calls that are stopped, and who performs each.
#include "trace.h"
#include <linux/fs.h>
#include <linux/sched.h>
#include <linux/sockios.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>

#ifdef __x86_64__
#define OLD(name) SYS_##name
#else
#define OLD(name) -1 // arm64 has only the *at forms
#endif

// As in native/ids/calls.c, a performer's arguments are the call's own or constants. Where a call has several rows, it
// is stopped if any condition holds, and the first row gives its performer.
enum { A0 = 1 << 20, A1, A2, A3, A4, A5, CWD = AT_FDCWD, LINK = AT_SYMLINK_NOFOLLOW, FD = AT_EMPTY_PATH };
enum {
  NEW_NAMESPACES = CLONE_NEWNS | CLONE_NEWCGROUP | CLONE_NEWUTS | CLONE_NEWIPC | CLONE_NEWUSER | CLONE_NEWPID | CLONE_NEWNET
};

#define CALL(number, performer, ...) {number, performer, {__VA_ARGS__}, {ALWAYS, 0, 0}}
#define CALL_IF(number, argument, test, value, performer, ...) {number, performer, {__VA_ARGS__}, {test, argument - A0, value}}
#define IDS(name) CALL(SYS_##name, do_ids, 0)
#define PRCTL(option) CALL_IF(SYS_prctl, A0, EQUALS, option, do_prctl, A0, A1, A2)
#define IOCTL(request) CALL_IF(SYS_ioctl, A1, EQUALS, request, do_ioctl, A0, A1, A2)
#define IOCTLS(type) CALL_IF(SYS_ioctl, A1, HAS_TYPE, type << 8, do_ioctl, A0, A1, A2)
#define ON_PROCESS(name) CALL_IF(SYS_##name, A0, HAS_BIT, UINT32_MAX, do_on_process, A0)

const struct row ROWS[] = {
    CALL(SYS_openat, do_open, A0, A1, A2, A3),
    CALL(OLD(open), do_open, CWD, A0, A1, A2),
    CALL(OLD(creat), do_open, CWD, A0, O_CREAT | O_WRONLY | O_TRUNC, A1),
    CALL(SYS_newfstatat, do_stat, A0, A1, A2, A3),
    CALL(SYS_fstat, do_stat, A0, 0, A1, FD),
    CALL(OLD(stat), do_stat, CWD, A0, A1, 0),
    CALL(OLD(lstat), do_stat, CWD, A0, A1, LINK),
    CALL(SYS_statx, do_statx, A0, A1, A2, A3, A4),
    CALL(SYS_statfs, do_statfs, CWD, A0, A1),
    CALL(SYS_faccessat, do_access, A0, A1, A2, 0),
    CALL(439 /* faccessat2 */, do_access, A0, A1, A2, A3),
    CALL(OLD(access), do_access, CWD, A0, A1, 0),
    CALL(SYS_readlinkat, do_readlink, A0, A1, A2, A3),
    CALL(OLD(readlink), do_readlink, CWD, A0, A1, A2),
    CALL(SYS_inotify_add_watch, do_watch, CWD, A1, A2, A0),
    CALL(SYS_getdents64, do_getdents, A0, A1),
    CALL(OLD(getdents), do_getdents, A0, A1),

    CALL(SYS_mkdirat, do_mkdir, A0, A1, A2),
    CALL(OLD(mkdir), do_mkdir, CWD, A0, A1),
    CALL(SYS_mknodat, do_mknod, A0, A1, A2, A3),
    CALL(OLD(mknod), do_mknod, CWD, A0, A1, A2),
    CALL(SYS_symlinkat, do_symlink, A1, A2, A0),
    CALL(OLD(symlink), do_symlink, CWD, A1, A0),
    CALL(SYS_linkat, do_link, A0, A1, A2, A3, A4),
    CALL(OLD(link), do_link, CWD, A0, CWD, A1, 0),
    CALL(SYS_unlinkat, do_remove, A0, A1, A2),
    CALL(OLD(unlink), do_remove, CWD, A0, 0),
    CALL(OLD(rmdir), do_remove, CWD, A0, AT_REMOVEDIR),
    CALL(SYS_renameat2, do_rename, A0, A1, A2, A3, A4),
    CALL(SYS_renameat, do_rename, A0, A1, A2, A3, 0),
    CALL(OLD(rename), do_rename, CWD, A0, CWD, A1, 0),

    CALL(SYS_fchownat, do_chown, A0, A1, A2, A3, A4),
    CALL(SYS_fchown, do_chown, A0, 0, A1, A2, FD),
    CALL(OLD(chown), do_chown, CWD, A0, A1, A2, 0),
    CALL(OLD(lchown), do_chown, CWD, A0, A1, A2, LINK),
    CALL(SYS_fchmodat, do_chmod, A0, A1, A2, 0),
    CALL(452 /* fchmodat2 */, do_chmod, A0, A1, A2, A3),
    CALL(SYS_fchmod, do_chmod, A0, 0, A1, FD),
    CALL(OLD(chmod), do_chmod, CWD, A0, A1, 0),
    CALL(SYS_utimensat, do_set_times, A0, A1, A2, A3, TIMESPEC),
    CALL(OLD(futimesat), do_set_times, A0, A1, A2, 0, TIMEVAL),
    CALL(OLD(utimes), do_set_times, CWD, A0, A1, 0, TIMEVAL),
    CALL(OLD(utime), do_set_times, CWD, A0, A1, 0, UTIMBUF),
    CALL(SYS_truncate, do_truncate, CWD, A0, A1),
    CALL(SYS_getxattr, do_get_xattr, CWD, A0, A1, A2, A3, 0),
    CALL(SYS_lgetxattr, do_get_xattr, CWD, A0, A1, A2, A3, LINK),
    CALL(SYS_fgetxattr, do_get_xattr, A0, 0, A1, A2, A3, FD),
    CALL(SYS_listxattr, do_list_xattrs, CWD, A0, A1, A2, 0),
    CALL(SYS_llistxattr, do_list_xattrs, CWD, A0, A1, A2, LINK),
    CALL(SYS_flistxattr, do_list_xattrs, A0, 0, A1, A2, FD),
    CALL(SYS_setxattr, do_set_xattr, CWD, A0, A1, A2, A3, 0),
    CALL(SYS_lsetxattr, do_set_xattr, CWD, A0, A1, A2, A3, LINK),
    CALL(SYS_fsetxattr, do_set_xattr, A0, 0, A1, A2, A3, FD),
    CALL(SYS_removexattr, do_remove_xattr, CWD, A0, A1, 0),
    CALL(SYS_lremovexattr, do_remove_xattr, CWD, A0, A1, LINK),
    CALL(SYS_fremovexattr, do_remove_xattr, A0, 0, A1, FD),

    CALL(SYS_chdir, do_chdir, CWD, A0),
    CALL(SYS_chroot, do_chroot, CWD, A0),
    CALL(SYS_getcwd, do_getcwd, A0, A1),
    CALL(SYS_umask, do_umask, A0),
    CALL(SYS_execve, do_exec, CWD, A0, A1, A2, 0),
    CALL(SYS_execveat, do_exec, A0, A1, A2, A3, A4),
    CALL(SYS_uname, do_uname, A0),

    IDS(getuid), IDS(geteuid), IDS(getgid), IDS(getegid), IDS(getresuid), IDS(getresgid), IDS(getgroups), IDS(capget),
    IDS(setuid), IDS(setgid), IDS(setreuid), IDS(setregid), IDS(setresuid), IDS(setresgid), IDS(setgroups), IDS(capset),
    IDS(setfsuid), IDS(setfsgid),
    PRCTL(PR_GET_KEEPCAPS), PRCTL(PR_SET_KEEPCAPS), PRCTL(PR_GET_SECUREBITS), PRCTL(PR_SET_SECUREBITS),
    PRCTL(PR_CAP_AMBIENT), PRCTL(PR_CAPBSET_READ), PRCTL(PR_CAPBSET_DROP), PRCTL(PR_IS_EMULATED),
    PRCTL(PR_GET_NO_NEW_PRIVS), PRCTL(PR_SET_NO_NEW_PRIVS), PRCTL(PR_GET_DUMPABLE), PRCTL(PR_SET_DUMPABLE),
    PRCTL(PR_SET_MM), PRCTL(PR_SCHED_CORE),
    CALL_IF(SYS_seccomp, A1, HAS_BIT, SECCOMP_FILTER_FLAG_NEW_LISTENER, do_refuse, EINVAL),
    CALL_IF(SYS_clone, A0, HAS_BIT, NEW_NAMESPACES | CLONE_UNTRACED, do_refuse, EPERM),
    CALL_IF(SYS_unshare, A0, HAS_BIT, NEW_NAMESPACES | CLONE_NEWTIME, do_refuse, EPERM),

    CALL(SYS_kill, do_kill, A0, A1),
    CALL(SYS_tkill, do_signal_thread, A0),
    CALL(SYS_tgkill, do_signal_thread, A1),
    CALL(SYS_rt_sigqueueinfo, do_signal_thread, A0),
    CALL(SYS_rt_tgsigqueueinfo, do_signal_thread, A1),
    CALL(SYS_pidfd_send_signal, do_pidfd_signal, A0, A1, A2, A3),
    ON_PROCESS(pidfd_open), ON_PROCESS(prlimit64), ON_PROCESS(process_vm_readv), ON_PROCESS(get_robust_list),
    ON_PROCESS(sched_setparam), ON_PROCESS(sched_setscheduler), ON_PROCESS(sched_setattr), ON_PROCESS(sched_setaffinity),
    CALL(SYS_setpriority, do_on_selection, A0, A1, 0 /* PRIO_PROCESS */),
    CALL(SYS_ioprio_set, do_on_selection, A0, A1, 1 /* IOPRIO_WHO_PROCESS */),
    CALL_IF(SYS_fcntl, A1, EQUALS, F_SETOWN, do_fcntl, A0, A1, A2),
    CALL_IF(SYS_fcntl, A1, EQUALS, F_SETOWN_EX, do_fcntl, A0, A1, A2),
    IOCTL(FIOSETOWN), IOCTL(SIOCSPGRP), IOCTL(TIOCSTI), IOCTL(TIOCLINUX),
    IOCTLS('f'), IOCTLS('X'), IOCTLS(0x94 /* btrfs */), IOCTLS(0xf5 /* f2fs */), IOCTL(FS_IOC_SETVERSION),

    CALL_IF(SYS_mmap, A0, NEAR_STAGING, 0, do_unmap, A0, A1),
    CALL_IF(SYS_munmap, A0, NEAR_STAGING, 0, do_unmap, A0, A1),
    CALL_IF(SYS_madvise, A0, NEAR_STAGING, 0, do_unmap, A0, A1),
    CALL_IF(SYS_mremap, A0, NEAR_STAGING, 0, do_remap, A0, A1, A2, A3, A4),
    CALL_IF(SYS_mremap, A3, HAS_BIT, MREMAP_FIXED, do_remap, A0, A1, A2, A3, A4),
    CALL(SYS_shmdt, do_detach, A0),

    CALL(SYS_shmget, do_ipc_get, A0, A1, A2),
    CALL(SYS_semget, do_ipc_get, A0, A1, A2),
    CALL(SYS_msgget, do_ipc_get, A0, 0, A1),
    CALL(SYS_shmctl, do_ipc_control, SYS_shmget, A0, A1),
    CALL(SYS_semctl, do_ipc_control, SYS_semget, A0, A2),
    CALL(SYS_msgctl, do_ipc_control, SYS_msgget, A0, A1),
    CALL(SYS_shmat, do_ipc_use, SYS_shmget, A0, A2),
    CALL(SYS_semop, do_ipc_use, SYS_semget, A0),
    CALL(SYS_semtimedop, do_ipc_use, SYS_semget, A0),
    CALL(SYS_msgsnd, do_ipc_use, SYS_msgget, A0),
    CALL(SYS_msgrcv, do_ipc_use, SYS_msgget, A0),

    CALL(SYS_socket, do_socket, A0, A1, A2),
    CALL(SYS_socketpair, do_socket, A0, A1, A2),
    CALL(SYS_bind, do_bind, A0, A1, A2),
    CALL(SYS_listen, do_listen, A0),
    CALL(SYS_connect, do_connect, A0, A1, A2),
    CALL(SYS_getsockname, do_get_address, A0, A1, A2),
    CALL(SYS_getpeername, do_get_address, A0, A1, A2),
    CALL_IF(SYS_accept, A1, NOT_ZERO, 0, do_get_address, A0, A1, A2),
    CALL_IF(SYS_accept4, A1, NOT_ZERO, 0, do_get_address, A0, A1, A2),
    CALL_IF(SYS_recvfrom, A4, NOT_ZERO, 0, do_get_address, A0, A4, A5),
    CALL_IF(SYS_getsockopt, A2, EQUALS, SO_PEERCRED, do_socket_option, A0, A1, A3),
    CALL_IF(SYS_sendto, A4, NOT_ZERO, 0, do_sendto, A0, A1, A2, A3, A4, A5),
    CALL(SYS_sendmsg, do_sendmsg, A0, A1, A2),
    CALL(SYS_sendmmsg, do_sendmsg, A0, A1, A3, A2),
    CALL(SYS_recvmsg, do_recvmsg, A0, A1),
    CALL(SYS_recvmmsg, do_recvmsg, A0, A1),
};

const size_t ROW_COUNT = COUNT(ROWS);

// A program's own filter can stop any call.
static const struct row *find_row(int number) {
  static const struct row *by_number[512];
  if (!by_number[SYS_openat])
    for (const struct row *row = ROWS + ROW_COUNT; row-- > ROWS;)
      if (row->number >= 0) by_number[row->number] = row;
  return (unsigned)number < COUNT(by_number) ? by_number[number] : NULL;
}

long perform_call(struct thread *thread) {
  const struct row *row = find_row(thread->number);
  if (!row) return -ENOSYS;
  for (size_t i = 0; i < COUNT(thread->arg); i++)
    thread->arg[i] = row->arguments[i] >= A0 ? thread->raw[row->arguments[i] - A0] : (uint64_t)row->arguments[i];
  long result = is_loading(thread) ? serve_loader(thread) : row->perform(thread);
  clear_place(&places[0]);
  clear_place(&places[1]);
  forget_stored_mode();
  return result;
}

// The calls that are never stopped. Each name has a space on either side, and one that an architecture lacks is ignored.
#include "trace.h"

// These reach only the caller itself and what it has open.
const char ALLOWED_CALLS[] =
    // Descriptors
    " read write readv writev pread64 pwrite64 preadv pwritev preadv2 pwritev2 lseek close close_range dup dup2 dup3"
    " pipe pipe2 sendfile splice tee vmsplice copy_file_range flock fsync fdatasync sync syncfs sync_file_range ftruncate"
    " fallocate fadvise64 readahead fstatfs fchdir memfd_create memfd_secret shutdown setsockopt"
    " io_setup io_destroy io_submit io_cancel io_getevents io_pgetevents"
    // Waiting
    " poll ppoll select pselect6 epoll_create epoll_create1 epoll_ctl epoll_wait epoll_pwait epoll_pwait2 eventfd eventfd2"
    " inotify_init inotify_init1 inotify_rm_watch futex futex_waitv futex_wake futex_wait futex_requeue set_robust_list"
    " pause nanosleep clock_nanosleep sched_yield wait4 waitid restart_syscall"
    // Memory
    " brk mprotect msync mincore mlock mlock2 munlock mlockall munlockall membarrier mseal map_shadow_stack"
    " pkey_alloc pkey_free pkey_mprotect mbind get_mempolicy set_mempolicy set_mempolicy_home_node"
    // Signals and time
    " rt_sigaction rt_sigprocmask rt_sigreturn rt_sigpending rt_sigtimedwait rt_sigsuspend sigaltstack signalfd signalfd4"
    " alarm getitimer setitimer timer_create timer_settime timer_gettime timer_getoverrun timer_delete timerfd_create"
    " timerfd_settime timerfd_gettime time times gettimeofday clock_gettime clock_getres adjtimex clock_adjtime"
    // Processes
    " fork vfork exit exit_group getpid gettid getppid getpgrp getpgid getsid setsid setpgid set_tid_address rseq"
    " arch_prctl modify_ldt set_thread_area get_thread_area personality getrlimit setrlimit getrusage sysinfo getcpu"
    " getrandom getpriority ioprio_get sched_getparam sched_getscheduler sched_getattr sched_getaffinity"
    " sched_get_priority_max sched_get_priority_min sched_rr_get_interval ";

// These fail with EPERM, as they do in Docker.
const char PRIVILEGED_CALLS[] =
    " mount umount2 pivot_root setns open_tree move_mount fsopen fsconfig fsmount fspick mount_setattr swapon swapoff"
    " reboot kexec_load kexec_file_load init_module finit_module delete_module acct quotactl quotactl_fd syslog vhangup"
    " sethostname setdomainname settimeofday clock_settime iopl ioperm bpf perf_event_open fanotify_init userfaultfd"
    " add_key request_key keyctl open_by_handle_at ptrace process_vm_writev pidfd_getfd kcmp ";

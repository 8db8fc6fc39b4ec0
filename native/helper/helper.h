// The helper executes a plan made by src/sys/plan.ts: an ordered list of steps, each a name and its arguments.
// It decides nothing. The first step that fails is reported, with errno, and ends the process.
#pragma once
#include "step.h"

// plan.c
extern int channel;
int report(const char *kind, long value, int fd);
void run_plan(int fd);

// process.c
operation op_setns, op_unshare, op_fork, op_pause, op_setsid, op_die_with_parent, op_write, op_hostname,
    op_domainname, op_rlimit, op_umask, op_chdir, op_exec, op_exec_fd;
void close_all_but_stdio_and_channel(void);

// mounts.c
operation op_propagation, op_root, op_mount, op_attach, op_restrict, op_mask, op_protect, op_symlink, op_pivot, op_chroot,
    op_send_tree;
int attach_tree(int tree, int target);
int clone_tree(int source);

// privileges.c
operation op_ambient, op_bounding_set, op_identity, op_capabilities, op_no_new_privileges, op_seccomp;

// terminal.c, init.c, launcher.c
operation op_terminal, op_init, op_launcher;

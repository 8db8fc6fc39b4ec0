// Usage: helper PLAN_FD CHANNEL_FD.
#include "helper.h"
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

enum { FAILED = 125 };

static const struct named_operation operations[] = {
    {"setns", 2, op_setns},
    {"unshare", 1, op_unshare},
    {"fork", 2, op_fork},
    {"pause", 0, op_pause},
    {"setsid", 0, op_setsid},
    {"die-with-parent", 0, op_die_with_parent},
    {"write", 3, op_write},
    {"hostname", 1, op_hostname},
    {"domainname", 1, op_domainname},
    {"rlimit", 3, op_rlimit},
    {"umask", 1, op_umask},
    {"chdir", 1, op_chdir},
    {"exec", 2, op_exec},
    {"exec-fd", 2, op_exec_fd},
    {"propagation", 2, op_propagation},
    {"root", 1, op_root},
    {"mount", 4, op_mount},
    {"attach", 3, op_attach},
    {"restrict", 3, op_restrict},
    {"mask", 2, op_mask},
    {"protect", 1, op_protect},
    {"send-tree", 1, op_send_tree},
    {"symlink", 2, op_symlink},
    {"pivot", 0, op_pivot},
    {"chroot", 0, op_chroot},
    {"bounding-set", 1, op_bounding_set},
    {"ambient", 0, op_ambient},
    {"identity", 3, op_identity},
    {"capabilities", 1, op_capabilities},
    {"no-new-privileges", 0, op_no_new_privileges},
    {"seccomp", 3, op_seccomp},
    {"terminal", 4, op_terminal},
    {"init", 1, op_init},
    {"launcher", 1, op_launcher},
    {0},
};

int channel = -1;
static int step_index;

// Sends "KIND STEP VALUE" to whoever made the plan, with a descriptor unless fd is -1.
int report(const char *kind, long value, int fd) {
  char text[64];
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof fd)];
  } control = {.header = {.cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS}};
  struct iovec data = {text, snprintf(text, sizeof text, "%s %d %ld", kind, step_index, value)};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1};
  if (fd >= 0) {
    memcpy(CMSG_DATA(&control.header), &fd, sizeof fd);
    message.msg_control = &control;
    message.msg_controllen = sizeof control;
  }
  return sendmsg(channel, &message, MSG_NOSIGNAL) < 0 ? -1 : 0;
}

_Noreturn static void fail(int error) {
  // With no channel the helper has replaced the command that the user typed, so it speaks for itself.
  if (channel < 0)
    dprintf(2, "cubby: cannot enter the user namespace (step %d): %s. Run 'cubby doctor'.\n", step_index,
            strerror(error));
  // The mounts stay while the planner looks for the cause. It then kills this process, or closes the channel.
  else if (report("error", error, -1) == 0) recv(channel, &error, 1, 0);
  _exit(FAILED);
}

void run_plan(int fd) {
  struct plan plan;
  step_index = 0;
  if (map_plan(fd, &plan) < 0) fail(errno);
  for (; plan.cursor < plan.end; step_index++)
    if (run_next_step(&plan, operations) < 0) fail(errno);
}

int main(int argc, char **argv) {
  if (argc != 3) return FAILED;
  channel = atoi(argv[2]);
  fcntl(channel, F_SETFD, FD_CLOEXEC); // its closing tells that exec succeeded
  run_plan(atoi(argv[1]));
  return 0;
}

// Executes the plan, gives up what the tracer does not need, and starts tracing.
#include "trace.h"
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/resource.h>

int loader_fd = -1;
struct owner real_ids;

static int op_loader(const struct step *step) { return loader_fd = number_at(step, 0), 0; }

// caller UID GID EVERYONE
static int op_caller(const struct step *step) {
  callers_ids = (struct callers_ids){{number_at(step, 0), number_at(step, 1)}, number_at(step, 2)};
  return 0;
}

static const struct named_operation OPERATIONS[] = {
    {"loader", 1, op_loader},     {"landlock", 1, op_landlock},
    {"mount", 3, op_mount},       {"caller", 3, op_caller},
    {"hostname", 1, op_hostname}, {"domainname", 1, op_domainname},
    {"address", 2, op_address},   {"emulator", 3, op_emulator},
    {"own-cgroups", 0, op_own_cgroups},
    {0},
};

// Root too is then only the owner of its files, and no exec gives anything back.
static int drop_privileges(void) {
  struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
  struct __user_cap_data_struct none[2] = {0};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0 ? -1 : syscall(SYS_capset, &header, none);
}

static int set_up(int *step) {
  struct plan plan;
  if (chdir("/proc/self/fd") < 0 || map_plan(PLAN_FD, &plan) < 0) return -1; // see name_of
  for (; plan.cursor < plan.end; ++*step)
    if (run_next_step(&plan, OPERATIONS) < 0) return -1;
  if (loader_fd < 0 || mount_count == 0) return errno = EBADMSG, -1;
  allow_tracer(OWNERS_FD);
  if (drop_privileges() < 0 || confine(true) < 0 || prctl(PR_SET_CHILD_SUBREAPER, 1) < 0) return -1;
  return create_staging_area() < 0 ? -1 : start_spawner();
}

int main(void) {
  int step = 0;
  setsid(); // Ctrl-C is for the container
  prctl(PR_SET_NAME, "cubby-trace");
  umask(0);
  real_ids = (struct owner){geteuid(), getegid()};
  if (set_up(&step) < 0) {
    answer(CONTROL_FD, "error %d %d", step, errno);
    return 1;
  }
  struct rlimit files;
  if (getrlimit(RLIMIT_NOFILE, &files) == 0) setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
  answer(CONTROL_FD, "ready 0 0");
  trace_sandbox();
}

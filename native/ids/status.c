// /proc/PID/status, where ps and many scripts read ids. A process that is not plain root gets a corrected copy.
#include "ids.h"
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

static bool is_line(const char *line, const char *name) { return strncmp(line, name, strlen(name)) == 0; }

static void print_ids(FILE *copy, const char *name, const struct ids *ids) {
  fprintf(copy, "%s\t%u\t%u\t%u\t%u\n", name, ids->real, ids->effective, ids->saved, ids->files);
}

static void print_line(FILE *copy, const char *line, const struct identity *identity) {
  const struct {
    const char *name;
    uint64_t set;
  } sets[] = {{"CapInh:", identity->inheritable},
              {"CapPrm:", identity->permitted},
              {"CapEff:", identity->effective},
              {"CapBnd:", identity->bounding},
              {"CapAmb:", identity->ambient}};
  for (size_t i = 0; i < COUNT(sets); i++)
    if (is_line(line, sets[i].name)) return (void)fprintf(copy, "%s\t%016" PRIx64 "\n", sets[i].name, sets[i].set);
  if (is_line(line, "Uid:")) return print_ids(copy, "Uid:", &identity->uid);
  if (is_line(line, "Gid:")) return print_ids(copy, "Gid:", &identity->gid);
  if (is_line(line, "NoNewPrivs:")) return (void)fprintf(copy, "NoNewPrivs:\t%u\n", identity->no_new_privileges);
  if (!is_line(line, "Groups:")) return (void)fprintf(copy, "%s\n", line);
  fputs(identity->groups->count ? "Groups:\t" : "Groups:\t ", copy);
  for (uint32_t i = 0; i < identity->groups->count; i++) fprintf(copy, "%u ", identity->groups->list[i]);
  fputc('\n', copy);
}

// Only /proc/PID has the slack, so from /proc/PID/task/TID the way leads through /proc/TID.
static bool find_subject(int directory, const char *status, struct identity *identity) {
  char path[64];
  const char *pid = strstr(status, "\nPid:");
  if (!pid || identity_at(directory, "timerslack_ns", identity)) return pid != NULL;
  snprintf(path, sizeof path, "../../../%d/timerslack_ns", atoi(pid + strlen("\nPid:")));
  return faccessat(directory, "task", F_OK, 0) < 0 && identity_at(directory, path, identity);
}

// A descriptor of the copy, or -1 if the file that the path names is right as it is.
int open_status(const struct call *call, int start, char *path, int how) {
  char text[1 << 15], *name, *position;
  struct identity identity;
  SCOPED int directory = resolve_parent(call, start, path, how, &name);
  if (directory < 0 || !is_in_proc(directory) || read_text(directory, name, text, sizeof text) < 0) return -1;
  if (!find_subject(directory, text, &identity) || is_plain_root(&identity)) return -1;
  FILE *copy = fdopen(memfd_create("status", 0), "w");
  if (!copy) return -1;
  for (char *line = strtok_r(text, "\n", &position); line; line = strtok_r(NULL, "\n", &position))
    print_line(copy, line, &identity);
  int fd = open(name_of(fileno(copy)).text, O_RDONLY);
  fclose(copy);
  return fd;
}

// What /proc/PID/status says of a thread.
#include "ids.h"
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static struct ids read_ids(const char *status, const char *name) {
  struct ids ids = {NOBODY, NOBODY, NOBODY, NOBODY};
  const char *line = strstr(status, name);
  if (line) sscanf(line + strlen(name), "%u %u %u %u", &ids.real, &ids.effective, &ids.saved, &ids.files);
  return ids;
}

static uint64_t read_field(const char *status, const char *name) {
  const char *line = strstr(status, name);
  return line ? strtoull(line + strlen(name), NULL, 16) : 0;
}

// Who a thread of the store's user namespace is for the kernel, but for its secure bits.
struct identity real_identity(int proc) {
  char status[1 << 15];
  uint32_t groups[sizeof status / 2], count = 0;
  read_text(proc, "status", status, sizeof status);
  const char *list = strstr(status, "\nGroups:\t");
  for (char *next = list ? strchr(list, '\t') + 1 : ""; *next >= '0' && *next <= '9'; next++)
    groups[count++] = strtoul(next, &next, 10);
  return (struct identity){
      .uid = read_ids(status, "\nUid:"),
      .gid = read_ids(status, "\nGid:"),
      .groups = intern_groups(groups, count) ?: intern_groups(NULL, 0),
      .permitted = read_field(status, "\nCapPrm:"),
      .effective = read_field(status, "\nCapEff:"),
      .inheritable = read_field(status, "\nCapInh:"),
      .ambient = read_field(status, "\nCapAmb:"),
      .bounding = read_field(status, "\nCapBnd:"),
      .user_namespace = namespace_of(proc, "ns/user"),
      .no_new_privileges = read_field(status, "\nNoNewPrivs:"),
  };
}

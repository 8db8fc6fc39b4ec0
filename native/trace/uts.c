// The sandbox's host name. An empty one leaves the host's.
#include "trace.h"
#include <sys/utsname.h>

char hostname[65], domainname[65];

static int set_name(char *name, const struct step *step) {
  return step->size[0] < sizeof hostname ? (strcpy(name, step->text[0]), 0) : (errno = EINVAL, -1);
}

int op_hostname(const struct step *step) { return set_name(hostname, step); }
int op_domainname(const struct step *step) { return set_name(domainname, step); }

// *NAMES
long do_uname(struct thread *thread) {
  struct utsname names;
  uname(&names);
  if (*hostname) strcpy(names.nodename, hostname);
  if (*domainname) strcpy(names.domainname, domainname);
  return poke(thread, thread->arg[0], &names, sizeof names);
}

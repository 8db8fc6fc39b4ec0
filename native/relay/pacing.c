// BBR paces with timers, which costs a connection within the machine a third of its speed. A socket that has once had
// BBR keeps pacing, so the host's sockets start without it and get it when their path turns out to be a real one.
#include "relay.h"
#include <netinet/tcp.h>
#include <string.h>

enum { LEAST_LOOPBACK_MTU = 65000 };

static const char *paced = "", *unpaced = "";

// PACED UNPACED: the host's congestion control and the one to start with, or two empty words to leave it alone.
void configure_pacing(char **words) { paced = words[0], unpaced = words[1]; }

static void use(int fd, const char *name) { setsockopt(fd, SOL_TCP, TCP_CONGESTION, name, strlen(name)); }

// Before the socket connects. A listener passes it on.
void put_off_pacing(int fd) {
  if (*paced) use(fd, unpaced);
}

void pace_unless_local(int fd) {
  struct tcp_info info;
  if (!*paced || getsockopt(fd, SOL_TCP, TCP_INFO, &info, &(socklen_t){sizeof info}) < 0) return;
  if (info.tcpi_pmtu < LEAST_LOOPBACK_MTU) use(fd, paced);
}

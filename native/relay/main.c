// Usage: relay REACH GATEWAY4 BITS4 GATEWAY6 BITS6 PACED UNPACED, with a listening socket for supervisors as
// descriptor 3 and the network's namespace as 4. It leaves its parent, and ends with its last member.
#include "relay.h"
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

enum { LISTENER = 3, NAMESPACE = 4 };

int main(int argc, char **argv) {
  if (argc != 8 || !configure_network(argv + 1) || daemon(0, 1) < 0) return 1;
  configure_pacing(argv + 6);
  prctl(PR_SET_NAME, "cubby-relay");
  prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
  signal(SIGPIPE, SIG_IGN);
  signal(SIGCHLD, SIG_IGN);
  struct rlimit files;
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  setrlimit(RLIMIT_NOFILE, &files);
  if (!start_loop() || !enter_network(NAMESPACE) || !open_packet_sockets() || !serve_members(LISTENER)) return 1;
  while (has_members() || streams_are_draining()) {
    run_loop_once(-1);
    make_room_for_streams(files.rlim_cur);
  }
  return 0;
}

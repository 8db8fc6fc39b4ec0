#include "helper.h"
#include <errno.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

static int mount_console(int slave) {
  if (mknod("/dev/console", S_IFREG | 0600, 0) < 0 && errno != EEXIST) return -1;
  return attach_tree(clone_tree(slave), open("/dev/console", O_PATH | O_NOFOLLOW | O_CLOEXEC));
}

// terminal UID ROWS COLUMNS CONSOLE: makes a pty of the container's own devpts the controlling terminal and stdio,
// and sends its master to the planner. Comes after "pivot" and "setsid".
int op_terminal(const struct step *step) {
  struct winsize size = {.ws_row = number_at(step, 1), .ws_col = number_at(step, 2)};
  struct stat status;
  int locked = 0, flags = O_RDWR | O_NOCTTY | O_CLOEXEC | O_NOFOLLOW, master = open("/dev/pts/ptmx", flags);
  if (master < 0 && errno == EACCES) master = open("/dev/ptmx", flags); // as it is in the host's /dev
  if (master < 0 || fstat(master, &status) < 0) return -1;
  if (!S_ISCHR(status.st_mode) || status.st_rdev != makedev(5, 2)) return errno = ENOTTY, -1;
  if (ioctl(master, TIOCSPTLCK, &locked) < 0 || ioctl(master, TIOCSWINSZ, &size) < 0) return -1;
  int slave = ioctl(master, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
  if (slave < 0 || ioctl(slave, TIOCSCTTY, 0) < 0) return -1;
  // A pty of the host's devpts has a group that is not mapped here, and so keeps its owner.
  if (fchown(slave, number_at(step, 0), -1) < 0 && errno != EPERM) return -1;
  if (number_at(step, 3) && mount_console(slave) < 0) return -1;
  for (int fd = 0; fd < 3; fd++)
    if (dup2(slave, fd) < 0) return -1;
  return report("terminal", 0, master) < 0 ? -1 : close(master);
}

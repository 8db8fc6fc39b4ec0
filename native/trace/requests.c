// The requests that come on the control socket.
#include "trace.h"
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

// Those of the request in hand. One that is kept is replaced by -1.
static int fds[253], fd_count;
bool is_spawning;
static enum role role;

void answer(int socket, const char *format, ...) {
  char text[64];
  va_list values;
  va_start(values, format);
  send(socket, text, vsnprintf(text, sizeof text, format, values), MSG_NOSIGNAL | MSG_DONTWAIT);
  va_end(values);
}

static int done(void) { return answer(fds[0], "done"), 0; }

static int op_spawn(const struct step *step) {
  if (fd_count < 2) return errno = EBADF, -1;
  role = number_at(step, 0);
  is_spawning = true;
  request_spawn(step, fds + 1, fd_count - 1);
  return 0;
}

static int op_list(const struct step *step) {
  char *text;
  size_t size;
  FILE *list = open_memstream(&text, &size);
  if (!list) return (void)step, -1;
  fputs("processes", list);
  EACH_THREAD(it) {
    if (it->process && it->process->pid == it->tid)
      fprintf(list, " %d:%u:%u", it->tid, it->identity.uid.effective, it->identity.gid.effective);
  }
  fclose(list);
  ssize_t sent = send(fds[0], text, size, MSG_NOSIGNAL | MSG_DONTWAIT);
  free(text);
  return sent < 0 ? -1 : 0;
}

static int op_pause(const struct step *step) { return (void)step, pause_sandbox(true), done(); }
static int op_resume(const struct step *step) { return (void)step, pause_sandbox(false), done(); }

static const struct named_operation REQUESTS[] = {
    {"spawn", 2, op_spawn}, {"list", 0, op_list}, {"pause", 0, op_pause}, {"resume", 0, op_resume}, {0},
};

static void close_descriptors(void) {
  while (fd_count > 0) close_scoped(&fds[--fd_count]);
}

// The spawner has forked.
void finish_spawn(pid_t pid) {
  struct thread *thread = find_thread(pid) ?: add_thread(pid);
  inherit(thread, NULL);
  if (role != ROLE_EXTRA) main_pid = pid, main_is_init = role == ROLE_MAIN;
  answer(fds[0], "pid %d", pid);
  thread->process->answers = fds[0];
  fds[0] = -1;
  is_spawning = false;
  close_descriptors();
}

void take_request(void) {
  char text[8192];
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof fds)];
  } rights;
  struct iovec data = {text, sizeof text};
  struct msghdr message = {.msg_iov = &data, .msg_iovlen = 1, .msg_control = &rights, .msg_controllen = sizeof rights};
  if (is_spawning) answer(fds[0], "error %d", EAGAIN); // the fork has failed
  is_spawning = false;
  close_descriptors();
  ssize_t size = recvmsg(CONTROL_FD, &message, MSG_DONTWAIT);
  if (size < 0 && errno == EAGAIN) return;
  if (size <= 0) return end_sandbox();
  if (message.msg_controllen == 0) return;
  fd_count = (rights.header.cmsg_len - CMSG_LEN(0)) / sizeof *fds;
  memcpy(fds, CMSG_DATA(&rights.header), fd_count * sizeof *fds);
  if (run_next_step(&(struct plan){text, text + size}, REQUESTS) < 0) answer(fds[0], "error %d", errno);
  if (!is_spawning) close_descriptors();
}

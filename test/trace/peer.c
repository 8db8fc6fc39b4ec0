// peer serve tcp|udp ADDRESS PORT NAME: answers with its name and the client's address, in the background.
//   Under the name "dns" it answers that no name exists.
// peer ask tcp|udp|connected ADDRESS PORT: prints the answer, or the error. "connected" is UDP too.
#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

static struct sockaddr_storage peer;
static socklen_t size = sizeof peer;
static char text[256], address[64], port[8];

static void name_peer(void) {
  getnameinfo((void *)&peer, size, address, sizeof address, port, sizeof port, NI_NUMERICHOST | NI_NUMERICSERV);
}

static int fail(void) { return puts(strerror(errno)), 0; }

static int serve(int fd, const struct sockaddr *own, socklen_t own_size, int is_stream, const char *name) {
  if (bind(fd, own, own_size) < 0 || (is_stream && listen(fd, 8) < 0) || daemon(0, 0) < 0) return fail();
  for (;; size = sizeof peer) {
    int client = is_stream ? accept(fd, (void *)&peer, &size) : dup(fd);
    int length = is_stream ? 0 : recvfrom(fd, text, sizeof text, 0, (void *)&peer, &size);
    name_peer();
    if (strcmp(name, "dns") == 0) memcpy(text + 2, "\x81\x83", 2);
    else length = sprintf(text, "%s sees %s", name, address);
    sendto(client, text, length, 0, is_stream ? NULL : (void *)&peer, is_stream ? 0 : size);
    close(client);
  }
}

int main(int argc, char **argv) {
  int is_stream = strcmp(argv[2], "tcp") == 0, number;
  sscanf(argv[4], "%d", &number);
  struct sockaddr_in v4 = {AF_INET, htons(number)};
  struct sockaddr_in6 v6 = {AF_INET6, htons(number)};
  int is_v4 = inet_pton(AF_INET, argv[3], &v4.sin_addr);
  inet_pton(AF_INET6, argv[3], &v6.sin6_addr);
  struct sockaddr *to = is_v4 ? (void *)&v4 : (void *)&v6;
  socklen_t to_size = is_v4 ? sizeof v4 : sizeof v6;
  int fd = socket(to->sa_family, is_stream ? SOCK_STREAM : SOCK_DGRAM, 0);
  if (argc > 5) return serve(fd, to, to_size, is_stream, argv[5]);
  if (strcmp(argv[2], "udp") == 0 ? sendto(fd, "?", 1, 0, to, to_size) < 0 : connect(fd, to, to_size) < 0) return fail();
  if (strcmp(argv[2], "connected") == 0) send(fd, "?", 1, 0);
  if (recvfrom(fd, text, sizeof text - 1, 0, (void *)&peer, &size) < 0) return fail();
  if (is_stream) size = sizeof peer, getpeername(fd, (void *)&peer, &size);
  name_peer();
  if (strcmp(address, argv[3]) || strcmp(port, argv[4])) printf("from %s %s: ", address, port);
  puts(text);
}

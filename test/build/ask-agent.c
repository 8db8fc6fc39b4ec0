// Asks the SSH agent for its keys, and prints the end of the answer, which is the comment of the last one.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

int main(void) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, getenv("SSH_AUTH_SOCK"), sizeof address.sun_path - 1);
  int agent = socket(AF_UNIX, SOCK_STREAM, 0);
  if (connect(agent, (struct sockaddr *)&address, sizeof address) != 0 || write(agent, "\0\0\0\1\13", 5) != 5) return 1;
  char answer[1000] = "";
  ssize_t size = read(agent, answer, sizeof answer - 1);
  return size <= 0 || printf("key %s\n", (char *)memrchr(answer, 0, size) + 2) < 0;
}

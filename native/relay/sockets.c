// Sockets on both sides. A thread that has left the host's namespace may not return, so a second one stays inside.
#include "relay.h"
#include <errno.h>
#include <linux/capability.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

static struct {
  sem_t asked, answered;
  int family, type, protocol;
  int result; // a descriptor, or -errno
} order;

static int spare = -1;

// Each thread keeps only what transparent, marked and raw sockets need.
static int drop_capabilities(void) {
  uint32_t kept = 1 << CAP_NET_ADMIN | 1 << CAP_NET_RAW | 1 << CAP_NET_BIND_SERVICE;
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  struct __user_cap_data_struct data[2] = {{kept, kept, 0}};
  return syscall(SYS_capset, &header, data);
}

static void wait_on(sem_t *semaphore) {
  while (sem_wait(semaphore) < 0) {}
}

static void *make_sockets(void *namespace) {
  order.result = setns(*(int *)namespace, CLONE_NEWNET) < 0 ? -1 : drop_capabilities();
  for (;;) {
    sem_post(&order.answered);
    wait_on(&order.asked);
    int fd = socket(order.family, order.type | SOCK_NONBLOCK, order.protocol);
    order.result = fd < 0 ? -errno : fd;
  }
  return NULL;
}

bool enter_network(int namespace) {
  pthread_t thread;
  sem_init(&order.asked, 0, 0);
  sem_init(&order.answered, 0, 0);
  if (pthread_create(&thread, NULL, make_sockets, &namespace) != 0) return false;
  wait_on(&order.answered);
  spare = dup(0);
  return order.result == 0 && drop_capabilities() == 0;
}

int set_option(int fd, int level, int name, int value) { return setsockopt(fd, level, name, &value, sizeof value); }

int attach_filter(int fd, struct sock_filter *code, size_t count) {
  struct sock_fprog program = {count, code};
  return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program);
}

// The socket may speak for any address.
int inside_socket(int family, int type, int protocol) {
  order.family = family, order.type = type, order.protocol = protocol;
  sem_post(&order.asked);
  wait_on(&order.answered);
  int fd = order.result;
  if (fd < 0) return errno = -fd, -1;
  int failed = family == AF_INET ? set_option(fd, SOL_IP, IP_TRANSPARENT, 1)
                                 : set_option(fd, SOL_IPV6, IPV6_TRANSPARENT, 1);
  if (failed || set_option(fd, SOL_SOCKET, SO_MARK, MARK) < 0) return close(fd), -1;
  set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
  return fd;
}

// Out of descriptors, it turns the caller away: a connection left waiting would wake the loop for ever.
int accept_from(int listener, struct place *peer) {
  union socket_address from = {0};
  socklen_t size = sizeof from;
  int fd = accept4(listener, &from.any, &size, SOCK_NONBLOCK);
  if (fd < 0 && (errno == EMFILE || errno == ENFILE)) {
    close(spare);
    close(accept(listener, NULL, NULL));
    spare = dup(0);
  }
  *peer = from_socket_address(&from);
  return fd;
}

union packet_info {
  struct cmsghdr header;
  char space[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

// `to` is set only on a socket that asked for packet information.
ssize_t receive_datagram(int fd, void *data, size_t size, struct place *from, address *to) {
  union socket_address sender = {0};
  union packet_info info;
  struct msghdr message = {&sender, sizeof sender, &(struct iovec){data, size}, 1, &info, sizeof info, 0};
  ssize_t received = recvmsg(fd, &message, MSG_DONTWAIT);
  if (received < 0) return -1;
  *from = from_socket_address(&sender);
  *to = in6addr_any;
  struct cmsghdr *header = CMSG_FIRSTHDR(&message);
  if (header && header->cmsg_level == SOL_IP)
    *to = from_v4(CMSG_DATA(header) + offsetof(struct in_pktinfo, ipi_spec_dst));
  else if (header) memcpy(to, CMSG_DATA(header), sizeof *to);
  return received;
}

ssize_t send_datagram(int fd, const void *data, size_t size, const address *from, const struct place *to) {
  union socket_address receiver;
  union packet_info info = {0};
  size_t info_size = is_v4(from) ? sizeof(struct in_pktinfo) : sizeof(struct in6_pktinfo);
  struct cmsghdr *header = &info.header;
  header->cmsg_len = CMSG_LEN(info_size);
  header->cmsg_level = is_v4(from) ? SOL_IP : SOL_IPV6;
  header->cmsg_type = is_v4(from) ? IP_PKTINFO : IPV6_PKTINFO;
  if (is_v4(from)) memcpy(CMSG_DATA(header) + offsetof(struct in_pktinfo, ipi_spec_dst), from->s6_addr + 12, 4);
  else memcpy(CMSG_DATA(header), from, sizeof *from);
  struct iovec payload = {(void *)data, size};
  struct msghdr message = {&receiver, to_socket_address(to, &receiver), &payload, 1, &info, CMSG_SPACE(info_size), 0};
  return sendmsg(fd, &message, MSG_DONTWAIT);
}

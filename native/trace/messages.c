// sendto, and sendmsg, recvmsg and their plural forms, whose addresses lie behind a header in memory.
#include "sockets.h"

enum { SMALL_CONTROL = 1024 };

// Calls `change` with the credentials among control messages. Returns whether there were any.
static bool change_credentials(void *control, size_t size, void (*change)(struct ucred *)) {
  struct msghdr message = {.msg_control = control, .msg_controllen = size};
  for (struct cmsghdr *it = CMSG_FIRSTHDR(&message); it; it = CMSG_NXTHDR(&message, it)) {
    bool fits = (char *)it + CMSG_LEN(sizeof(struct ucred)) <= (char *)control + size;
    if (fits && it->cmsg_level == SOL_SOCKET && it->cmsg_type == SCM_CREDENTIALS) return change((void *)CMSG_DATA(it)), true;
  }
  return false;
}

static void make_real(struct ucred *own) { own->uid = real_ids.uid, own->gid = real_ids.gid; }

// Stages the address, and has a datagram for another sandbox leave from this one's, whatever the socket is bound to.
static void address_message(struct thread *thread, struct msghdr *header, const struct address *to) {
  struct {
    struct cmsghdr header;
    struct in_pktinfo info;
  } source = {{CMSG_LEN(sizeof source.info), SOL_IP, IP_PKTINFO}, {.ipi_spec_dst = {htonl(real_address)}}};
  header->msg_name = (void *)stage(thread, to, header->msg_namelen = to->size);
  bool is_v4 = to->family == AF_INET || IN6_IS_ADDR_V4MAPPED(&to->v6.sin6_addr);
  if (header->msg_controllen || !is_inet(to) || !is_v4 || !needs_source(endpoint_of(to).ip)) return;
  header->msg_control = (void *)stage(thread, &source, header->msg_controllen = sizeof source);
}

// SOCKET *DATA SIZE FLAGS *ADDRESS ADDRESS_SIZE
long do_sendto(struct thread *thread) {
  const uint64_t *arg = thread->arg;
  struct address address;
  if ((int)arg[5] == 0) return REPLACE(thread, SYS_sendto, NULL, arg[0], arg[1], arg[2], arg[3]);
  long result = read_address(thread, arg[4], arg[5], &address) ?: route(thread, &address, false);
  if (result != 0) return result;
  struct iovec data = {(void *)arg[1], arg[2]};
  struct msghdr header = {.msg_iov = (void *)stage(thread, &data, sizeof data), .msg_iovlen = 1};
  address_message(thread, &header, &address);
  return REPLACE(thread, SYS_sendmsg, NULL, arg[0], stage(thread, &header, sizeof header), arg[3]);
}

// Only the first message of several is sent, and the program then sends the rest.
static long finish_first(struct thread *thread, long result) {
  uint32_t length = result;
  return result < 0 ? result : poke(thread, thread->arg[1] + offsetof(struct mmsghdr, msg_len), &length, sizeof length) ?: 1;
}

// SOCKET *HEADER FLAGS COUNT. The header is staged even if it has no address, or another thread could add one.
long do_sendmsg(struct thread *thread) {
  struct msghdr header;
  struct address address;
  uint64_t control[SMALL_CONTROL / sizeof(uint64_t)];
  bool is_plural = thread->number == SYS_sendmmsg;
  if (is_plural && (uint32_t)thread->arg[3] == 0) return 0;
  if (peek(thread, thread->arg[1], &header, sizeof header) < 0) return -EFAULT;
  size_t size = header.msg_controllen;
  if (header.msg_name && header.msg_namelen) {
    long result = read_address(thread, (uint64_t)header.msg_name, header.msg_namelen, &address) ?: route(thread, &address, false);
    if (result != 0) return result;
    address_message(thread, &header, &address);
  }
  if (size && size <= sizeof control && peek(thread, (uint64_t)header.msg_control, control, size) == 0 &&
      change_credentials(control, size, make_real))
    header.msg_control = (void *)stage(thread, control, size);
  return REPLACE(thread, SYS_sendmsg, is_plural ? finish_first : NULL, thread->arg[0], stage(thread, &header, sizeof header), thread->arg[2]);
}

static void correct_message(struct thread *thread, uint64_t at) {
  struct msghdr header;
  uint64_t control[SMALL_CONTROL / sizeof(uint64_t)];
  if (peek(thread, at, &header, sizeof header) < 0) return;
  if (header.msg_name)
    correct_address(thread, thread->arg[0], PEER, (uint64_t)header.msg_name, thread->note, at + offsetof(struct msghdr, msg_namelen));
  size_t size = header.msg_controllen;
  if (size && size <= sizeof control && peek(thread, (uint64_t)header.msg_control, control, size) == 0 &&
      change_credentials(control, size, correct_credentials))
    poke(thread, (uint64_t)header.msg_control, control, size);
}

static long finish_receive(struct thread *thread, long result) {
  for (long i = 0; i < (thread->number == SYS_recvmmsg ? result : result >= 0); i++)
    correct_message(thread, thread->arg[1] + i * sizeof(struct mmsghdr));
  return result;
}

// SOCKET *HEADERS. Each is taken to have as much room for an address as the first.
long do_recvmsg(struct thread *thread) {
  struct msghdr header;
  if (peek(thread, thread->arg[1], &header, sizeof header) < 0 || (!header.msg_name && !header.msg_controllen)) return KERNEL;
  thread->note = header.msg_namelen;
  return watch_call(thread, finish_receive);
}

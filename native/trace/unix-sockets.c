// Unix sockets. A path goes through the spawner's descriptors, so its length on the host does not matter, and it leads
// to no other socket than the one that was checked. An abstract name gets the sandbox's address in front.
#include "sockets.h"
#include <stdio.h>

enum { NAME_AT = offsetof(struct sockaddr_un, sun_path), NAME_ROOM = sizeof(struct sockaddr_un) - NAME_AT };

// The kernel remembers the path that a socket was really bound to.
static struct {
  char real[NAME_ROOM], given[NAME_ROOM + 1];
} bound[256];
static size_t bound_count;

static int abstract_prefix(char *text) { return sprintf(text, "%c%08x", 0, real_address); }

static long hide_abstract(struct address *address) {
  char prefix[16], *name = address->local.sun_path;
  int added = abstract_prefix(prefix) - 1;
  if (!real_address) return 0;
  if (address->size + added > sizeof address->local) { // some programs pad their names to the full size
    address->size = sizeof address->local - added;
    for (const char *lost = name + NAME_ROOM - added; lost < name + NAME_ROOM; lost++)
      if (*lost) return -ENAMETOOLONG;
  }
  memmove(name + 1 + added, name + 1, address->size - NAME_AT - 1);
  memcpy(name, prefix, 1 + added);
  address->size += added;
  return 0;
}

static long lend_path(struct thread *thread, struct address *address, int fd, const char *name) {
  int length = lend(thread, fd, name, address->local.sun_path, NAME_ROOM);
  address->size = NAME_AT + length + 1;
  return length < 0 ? length : 0;
}

long route_unix(struct thread *thread, struct address *address) {
  struct file file;
  if (address->size <= NAME_AT || address->size > sizeof address->local) return -EINVAL;
  if (!*address->local.sun_path) return hide_abstract(address);
  int result = locate_path(thread, AT_FDCWD, (char *)address + NAME_AT, 0, places);
  if (result < 0 || places->fd < 0) return result ?: places->fd;
  if (!(examined_mount = places->mount)) return -EACCES;
  if (stat_file(call_of(thread), places->fd, &file) >= 0 && !permits(&thread->identity, &file, W_OK)) return -EACCES;
  if (!(places->status.st_mode & S_IWUSR) && !is_read_only(places)) widen_for_call(thread, places->fd, S_IWUSR);
  return lend_path(thread, address, places->fd, NULL);
}

// The note has the owner, and the real path has the directory and the name.
static long give_owner(struct thread *thread, long result) {
  const char *name = strrchr(staged_at(thread) + NAME_AT, '/') + 1;
  examined_mount = &mounts[thread->arg[3]];
  return result ?: set_new_owner_at(call_of(thread), thread->held[0], name, (struct owner){thread->note >> 32, thread->note});
}

static long bind_path(struct thread *thread, struct address *address) {
  __auto_type names = &bound[bound_count % COUNT(bound)];
  struct owner owner = {0, 0};
  *(char *)mempcpy(names->given, address->local.sun_path, NAME_ROOM) = 0;
  long result = locate_name_in(thread, AT_FDCWD, names->given, places);
  if (result < 0 || places->fd >= 0) return result ?: -EADDRINUSE;
  if (parent_of(places) < 0 || places->ends_in_slash) return places->parent < 0 ? places->parent : -ENOENT;
  if (is_read_only(places)) return -EROFS;
  long creation = prepare_creation(call_of(thread), places->parent, name_in(places), false, &owner);
  if (creation < 0 && creation != KERNEL) return creation;
  if ((result = lend_path(thread, address, places->parent, name_in(places))) < 0) return result;
  strcpy(names->real, address->local.sun_path);
  bound_count++;
  thread->note = (uint64_t)owner.uid << 32 | owner.gid;
  thread->arg[3] = places->mount - mounts;
  widen_for_call(thread, places->parent, S_IRWXU);
  uint64_t staged = stage(thread, address, address->size);
  return REPLACE(thread, SYS_bind, creation == KERNEL ? NULL : give_owner, thread->arg[0], staged, address->size);
}

long bind_unix(struct thread *thread, struct address *address) {
  if (address->size > sizeof address->local) return -EINVAL;
  if (address->size > NAME_AT && *address->local.sun_path) return bind_path(thread, address);
  return address->size > NAME_AT ? hide_abstract(address) ?: KERNEL : KERNEL;
}

void restore_unix(struct address *address) {
  char prefix[16], *name = address->local.sun_path;
  size_t added = abstract_prefix(prefix) - 1;
  if (address->size > NAME_AT + added && real_address && memcmp(name, prefix, 1 + added) == 0) {
    address->size -= added;
    memmove(name + 1, name + 1 + added, address->size - NAME_AT - 1);
  }
  for (size_t age = 1; starts_with(name, "/proc/") && age <= bound_count && age <= COUNT(bound); age++) {
    __auto_type names = &bound[(bound_count - age) % COUNT(bound)];
    if (strcmp(names->real, name) != 0) continue;
    address->size = stpcpy((char *)address + NAME_AT, names->given) + 1 - (char *)address;
    return;
  }
}

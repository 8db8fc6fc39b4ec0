// POSIX access control lists. The kernel refuses entries that name an id which is not mapped. It then gets the list
// without its named entries, and so still keeps the mask in step with the mode. The named entries go into an attribute
// of their own. src/store/stored-acls.ts does the same.
#include "ids.h"
#include <linux/posix_acl.h>
#include <string.h>
#include <sys/xattr.h>

enum { VERSION = 2, MOST_ENTRIES = 500 };
static const char *const REAL[] = {"system.posix_acl_access", "system.posix_acl_default"};
static const char *const STORED[] = {"user.cubby.acl_access", "user.cubby.acl_default"};

// Up to `count`, an attribute's value.
struct acl {
  uint32_t version;
  struct entry {
    uint16_t tag, permissions;
    uint32_t id;
  } entries[MOST_ENTRIES];
  int count;
};

static size_t size_of(int count) { return sizeof(uint32_t) + count * sizeof(struct entry); }
static int count_in(ssize_t size) { return size < (ssize_t)size_of(0) ? 0 : (size - size_of(0)) / sizeof(struct entry); }
static bool is_named(struct entry entry) { return entry.tag == ACL_USER || entry.tag == ACL_GROUP; }

enum acl_kind acl_kind_of(const char *attribute) {
  return !strcmp(attribute, REAL[ACCESS_ACL]) ? ACCESS_ACL : !strcmp(attribute, REAL[DEFAULT_ACL]) ? DEFAULT_ACL : NO_ACL;
}

// Entries are in the order of their tags. Stored ones count only beside a mask, so they go when the real list does.
// Returns whether there were any.
static bool add_stored_entries(const struct file *file, enum acl_kind kind, struct acl *acl) {
  struct acl stored;
  if (acl->count < 2 || acl->entries[acl->count - 2].tag != ACL_MASK) return false;
  stored.count = count_in(read_attribute(file, STORED[kind], &stored, size_of(MOST_ENTRIES - acl->count)));
  for (int i = 0; i < stored.count; i++) {
    int at = acl->count++;
    for (; at > 0 && acl->entries[at - 1].tag > stored.entries[i].tag; at--) acl->entries[at] = acl->entries[at - 1];
    acl->entries[at] = stored.entries[i];
  }
  return stored.count > 0;
}

static bool read_acl(const struct file *file, enum acl_kind kind, struct acl *acl) {
  acl->count = count_in(read_attribute(file, REAL[kind], acl, size_of(MOST_ENTRIES)));
  return add_stored_entries(file, kind, acl);
}

// What the list lets one do who does not own the file, as bits of a mode. -1 if the file has no list.
int acl_permissions(const struct identity *identity, const struct file *file, int wanted) {
  struct acl acl;
  int mask = file->status.stx_mode >> 3 & 7;
  bool has_group = false;
  read_acl(file, ACCESS_ACL, &acl);
  for (const struct entry *entry = acl.entries; entry < acl.entries + acl.count; entry++) {
    struct owner named = translate(identity, (struct owner){entry->id, entry->id});
    if (entry->tag == ACL_USER && named.uid == identity->uid.files) return entry->permissions & mask;
    if (entry->tag == ACL_OTHER) return has_group ? 0 : entry->permissions;
    if (entry->tag != ACL_GROUP && entry->tag != ACL_GROUP_OBJ) continue;
    if (!in_group(identity, entry->tag == ACL_GROUP ? named.gid : file->owner.gid)) continue;
    if ((entry->permissions & wanted) == wanted) return entry->permissions & mask;
    has_group = true;
  }
  return -1;
}

long get_acl(const struct call *call, const struct file *file, enum acl_kind kind, uint64_t address, size_t room) {
  struct acl acl;
  if (!read_acl(file, kind, &acl)) return KERNEL;
  long size = size_of(acl.count);
  return room == 0 ? size : room < (size_t)size ? -ERANGE : write_memory(call, address, &acl, size) ?: size;
}

long set_acl(const struct call *call, const struct file *file, enum acl_kind kind, uint64_t address, size_t size) {
  struct acl whole, parts[2] = {{.version = VERSION}, {.version = VERSION}}, *rest = parts, *named = parts + 1;
  struct fd_name path = name_of(file->fd);
  whole.count = count_in(size);
  if (whole.count > MOST_ENTRIES || size != size_of(whole.count) || read_memory(call, address, &whole, size) < 0)
    return KERNEL;
  if (setxattr(path.text, REAL[kind], &whole, size, 0) == 0) return removexattr(path.text, STORED[kind]), 0;
  if (errno != EINVAL) return -errno;
  for (int i = 0; i < whole.count; i++) {
    struct entry entry = whole.entries[i];
    if ((i && entry.tag < whole.entries[i - 1].tag) || entry.permissions > 7) return -EINVAL;
    if (is_named(entry) && entry.id == UNCHANGED) return -EINVAL;
    struct acl *part = is_named(entry) ? named : rest;
    part->entries[part->count++] = entry;
  }
  if (rest->count != 4) return -EINVAL; // owner, group, mask and others
  if (setxattr(path.text, STORED[kind], named, size_of(named->count), 0) < 0) return errno == EPERM ? -ENOTSUP : -errno;
  return result_of(setxattr(path.text, REAL[kind], rest, size_of(rest->count), 0));
}

// Whether new files of the directory get entries that the kernel does not know of.
bool hands_down_acl(int directory) { return getxattr(name_of(directory).text, STORED[DEFAULT_ACL], NULL, 0) > 0; }

void inherit_acl(int directory, const struct file *file) {
  struct acl named;
  ssize_t size = getxattr(name_of(directory).text, STORED[DEFAULT_ACL], &named, size_of(MOST_ENTRIES));
  if (size <= 0) return;
  setxattr(name_of(file->fd).text, STORED[ACCESS_ACL], &named, size, 0);
  if (S_ISDIR(file->status.stx_mode)) setxattr(name_of(file->fd).text, STORED[DEFAULT_ACL], &named, size, 0);
}

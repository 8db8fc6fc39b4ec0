// The notifier answers the system calls that a seccomp filter intercepts, so that processes which all have one real id
// seem to have many. docs/internals/emulated-ids.md describes the model.
#pragma once
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/capability.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>
#include <unistd.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define BIT(number) (UINT64_C(1) << (number))
#define UNCHANGED UINT32_MAX

#define FILE_CAPABILITIES                                                                                              \
  (BIT(CAP_CHOWN) | BIT(CAP_DAC_OVERRIDE) | BIT(CAP_DAC_READ_SEARCH) | BIT(CAP_FOWNER) | BIT(CAP_FSETID) |             \
   BIT(CAP_LINUX_IMMUTABLE) | BIT(CAP_MAC_OVERRIDE) | BIT(CAP_MKNOD))

// Closes the descriptor at the end of its block.
#define SCOPED __attribute__((cleanup(close_scoped)))
static inline void close_scoped(const int *fd) {
  if (*fd >= 0) close(*fd);
}

// One step of a hash.
static inline uint64_t mix(uint64_t hash, uint64_t part) {
  return (hash ^ hash >> 32 ^ part) * UINT64_C(0x9e3779b97f4a7c15);
}

// A result is a value, -errno, or one of these.
enum { KERNEL = -4096 /* the call goes on to the kernel */, ANSWERED = -4097 };
static inline long result_of(long returned) { return returned < 0 ? -errno : returned; }

enum { NOBODY = 65534 };

struct owner {
  uint32_t uid, gid;
};

struct ids {
  uint32_t real, effective, saved, files;
};

struct groups {
  const struct groups *next;
  uint32_t count, list[];
};

// Compared as bytes, so it has no padding.
struct identity {
  struct ids uid, gid;
  const struct groups *groups;
  uint64_t permitted, effective, inheritable, ambient, bounding, securebits;
  // In a nested user namespace, files of `outside` show as those of `inside`, and the other way round.
  uint64_t user_namespace;
  struct owner inside, outside;
  uint32_t maps_one_id; // that namespace is an emulated user's own, and its capabilities reach that user's files only
  uint32_t no_new_privileges;
};

struct call {
  int listener;
  uint64_t id;
  pid_t tid;
  int proc, slack; // the thread's directory in /proc, and its timerslack_ns
  bool compat;     // a 32-bit program
  uint64_t arg[6]; // as calls.c arranges them
  struct identity self;
};

// The flags with which `fd` and `name` below mean the file.
enum { ITSELF = AT_EMPTY_PATH | AT_SYMLINK_NOFOLLOW | AT_NO_AUTOMOUNT };
enum { FILE_STATUS = STATX_BASIC_STATS | STATX_BTIME }; // what `status` holds

struct file {
  int fd;
  const char *name;    // in the directory `fd`, or "" for `fd` itself
  struct statx status; // the kernel's, but for an access time that stores an owner
  struct owner owner;  // as the caller sees it
  long filesystem;
  bool has_stored_owner, owner_in_atime, is_stored_device;
  bool is_checked; // whether emulated permissions apply
};

typedef long handler(struct call *call);
static inline size_t word_size(const struct call *call) { return call->compat ? 4 : 8; }

// calls.c
int build_filter(struct sock_filter *program);
handler *find_handler(const struct seccomp_data *data, struct call *call);

// threads.c
long attach_thread(struct call *call);
bool write_token(const struct call *call, long token);
int open_root(const struct call *call);
int open_descriptor(const struct call *call, int fd);
void expect_exec(const struct call *call);
void disable_thread_cache(void);
void clear_thread_cache(void);

// caller.c
bool is_pending(const struct call *call);
int read_memory(const struct call *call, uint64_t address, void *buffer, size_t size);
int write_memory(const struct call *call, uint64_t address, const void *buffer, size_t size);
int read_string(const struct call *call, uint64_t address, char *buffer, size_t size);
int duplicate_descriptor(const struct call *call, int fd);
long return_descriptor(const struct call *call, int fd, bool close_on_exec);

// proc.c
struct fd_name {
  char text[12];
};
struct fd_name name_of(int fd);
int read_text(int dir, const char *name, char *buffer, size_t size);
uint64_t status_field(int proc, const char *name, int base);
uint64_t namespace_of(int proc, const char *link);
int open_process(pid_t pid);
int open_self(int own, int proc, bool thread);

// groups.c
const struct groups *intern_groups(const uint32_t *list, uint32_t count);

// identity.c
void load_identity(struct call *call, long token);
bool identity_at(int dir, const char *slack_path, struct identity *identity);
bool is_plain_root(const struct identity *identity);
int become(struct call *call, const struct identity *identity);
int become_after_exec(struct call *call, const struct identity *identity, bool secure);
static inline bool capable(const struct identity *identity, int capability) {
  return identity->effective & BIT(capability) && !(identity->maps_one_id && BIT(capability) & FILE_CAPABILITIES);
}
static inline struct owner effective_ids(const struct identity *identity) {
  return (struct owner){identity->uid.effective, identity->gid.effective};
}

// real-identity.c
struct identity real_identity(int proc);

// non-root.c
void note_identity(const struct identity *identity);
bool are_all_plain_root(void);

// namespaces.c
struct identity initial_identity(int proc, struct owner inside, struct owner outside);
void follow_namespace(struct call *call);
struct owner translate(const struct identity *identity, struct owner owner);
handler on_new_namespace, on_new_root;

// credentials.c, capabilities.c, exec.c
handler on_get_id, on_get_ids, on_set_id, on_set_two_ids, on_set_three_ids, on_set_files_id, on_getgroups, on_setgroups;
handler on_capget, on_capset, on_prctl, on_exec;
void adjust_capabilities(struct identity *next, const struct ids *before);
void adjust_file_capabilities(struct identity *next, uint32_t before);

// program.c
uint64_t exec_fingerprint(const struct call *call);
void correct_program(const struct call *call, bool secure);
handler on_start;

// paths.c
enum { FOLLOW = 1, CHECK_SEARCH = 2, START_IS_ROOT = 4, STAY_BENEATH = 8, NO_SYMLINKS = 16, BY_NAME = 32 };
int open_start(const struct call *call, int dir, const char *path, int how);
int resolve(const struct call *call, int start, const char *path, int how);
int resolve_parent(const struct call *call, int start, char *path, int how, char **name);

// lookup.c
int read_path(const struct call *call, uint64_t address, int at_flags, char path[PATH_MAX]);
int find_path(const struct call *call, int dir, const char *path, int at_flags, int how, struct file *file);
int find_file(const struct call *call, int dir, uint64_t path, int at_flags, int how, struct file *file);

// mounts.c
// Who counts as the user that runs Cubby, whose files on the host's mounts are really root's.
extern struct callers_ids {
  struct owner ids; // UNCHANGED for nobody
  bool everyone;    // all other users do too, and root sees the files as those of `ids`
} callers_ids;
void add_host_mount(int fd);
void add_store_mount(int fd);
bool is_on_host(const struct file *file);
void require_emulation(uint64_t mount);

// owners.c
bool creates_as_caller(const struct identity *identity, const struct file *directory);
long filesystem_of(int fd, const struct statx *status);
bool is_in_proc(int fd);
int stat_file(const struct call *call, int fd, struct file *file);
int stat_name(const struct call *call, int fd, const char *name, struct file *file);
int change_owner(const struct call *call, const struct file *file, struct owner owner);

// xattr-cache.c
ssize_t read_attribute(const struct file *file, const char *name, void *value, size_t size);

// stored-owner.c
bool can_have_attributes(const struct file *file);
bool read_stored_owner(struct file *file);
int store_owner(const struct file *file, struct owner owner);
void store_owner_in_memory(const struct file *file, struct owner owner);
void clear_stored_owner(const struct file *file);

// acls.c
enum acl_kind { ACCESS_ACL, DEFAULT_ACL, NO_ACL };
enum { PLAIN_ACL_SIZE = 28 }; // one that says no more than a mode
enum acl_kind acl_kind_of(const char *attribute);
int acl_permissions(const struct identity *identity, const struct file *file, int wanted);
long get_acl(const struct call *call, const struct file *file, enum acl_kind kind, uint64_t address, size_t room);
long set_acl(const struct call *call, const struct file *file, enum acl_kind kind, uint64_t address, size_t size);
bool hands_down_acl(int directory);
void inherit_acl(int directory, const struct file *file);

// devices.c
extern atomic_bool may_have_devices;
int store_device(int parent, const char *name, mode_t mode, uint32_t number);
bool read_stored_device(struct file *file);
long open_device(const struct call *call, const struct file *file, int flags);

// id-maps.c
uint32_t last_mapped_id(bool of_groups);
long open_id_map(const struct call *call, int start, const char *path, int flags);
void write_id_maps(void);
bool is_translated_namespace(uint64_t namespace);

// permissions.c
bool in_group(const struct identity *identity, uint32_t gid);
bool owns(const struct identity *identity, const struct file *file);
bool may_set_group_bit(const struct identity *identity, const struct file *file);
bool permits(const struct identity *identity, const struct file *file, int wanted);
int refuse_change(const struct file *file, int error);
void use_real_ids(struct identity *identity);
bool searches_all(const struct identity *identity);
int check_search(const struct call *call, int dir, const char *name);
handler on_access, on_truncate, on_chdir;

// names.c
handler on_remove, on_rename, on_link;

// signals.c, handlers.c, debuggers.c
handler on_kill, on_sigaction, on_ptrace;

// stat.c, attributes.c, xattrs.c, create.c, open.c, status.c, ipc.c, sockets.c, peers.c
handler on_stat, on_statx, on_chown, on_chmod, on_set_times, on_list_xattrs, on_get_xattr, on_change_xattr;
handler on_mkdir, on_mknod, on_symlink, on_open, on_openat2, on_ipc_set;
handler on_bind, on_connect, on_new_peer, on_peer_credentials;
enum time_format { TIMESPEC, TIMESPEC64, TIMEVAL, UTIMBUF };
int read_times(const struct call *call, struct timespec *times);
bool find_peer_ids(pid_t pid, int proc, struct owner *ids);
int prepare_creation(const struct call *call, int parent, const char *name, bool is_device, struct owner *owner);
int set_new_owner(const struct call *call, int parent, int fd, struct owner owner);
int set_new_owner_at(const struct call *call, int parent, const char *name, struct owner owner);
int open_status(const struct call *call, int start, char *path, int how);

// The store's directory owners/, as a descriptor.
enum { OWNER_TABLE = 0 };

// The option of prctl by which a Cubby inside learns that it is served: "CUBY".
enum { PR_IS_EMULATED = 0x43554259 };

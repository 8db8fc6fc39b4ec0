// The tracer runs a sandbox that has no namespaces. A seccomp filter stops each call that names a path, an id, a
// process or an address, and the tracer either makes the call itself or replaces its arguments.
// docs/internals/tracer.md describes the model, and protocol.h the plan.
#pragma once
#include "../helper/step.h"
#include "../ids/ids.h"
#include "../loader/job.h"
#include "protocol.h"
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/user.h>

// Besides those of ids.h: the call has been replaced by another, or is to be made once more.
enum { REPLACED = ANSWERED, AGAIN = -4098 };

struct mount {
  int fd, flags;
  enum { PLAIN, PROC, TERMINALS, DEVICE } kind;
  char *target, *source; // in the sandbox and on the host, where "/" is ""
  uint64_t last_used;
};

// A file as a call names it.
struct place {
  int fd;              // O_PATH, or -ENOENT if the last name does not exist
  int parent;          // see parent_of
  struct mount *mount; // none for what came from outside or has no name, such as a pipe
  struct stat status;  // the kernel's
  int descriptor;      // the caller's own, if the path led through /proc/self/fd, or else -1
  bool ends_in_slash, ends_in_dot;
  char path[PATH_MAX]; // from the sandbox's root, with no symlink in it, where "/" is ""
};

struct process {
  pid_t pid;
  int threads, memory, program;
  mode_t umask;
  char *root; // after chroot, or else ""
  struct mount *mount_of_cwd;
  bool is_undumpable, lists_proc;
  int answers; // the socket of the request that spawned it, or -1
};

struct thread;
typedef long performer(struct thread *thread);
// Runs when a replaced call has returned, and gives the result that the program sees.
typedef long finisher(struct thread *thread, long result);

struct thread {
  struct thread *next;
  pid_t tid;
  struct process *process; // none until its parent's fork has been reported
  struct identity identity;
  int proc;
  int deferred; // the status of a stop that has yet to be handled, or 0
  struct load *load;

  // The call in hand.
  struct user_regs_struct registers;
  int number;
  uint64_t raw[6], arg[6]; // as the program gave them, and as calls.c arranges them
  bool is_replaced, has_other_first;
  finisher *finish;
  int held[2], held_count;
  struct {
    uint32_t first, count;
  } staged[4];
  int staged_count;
  int widened; // a file whose mode is to be set back to `mode_before`, or -1
  mode_t mode_before;
  uint64_t note; // from a performer to its finisher

  // How many calls have been made in preparation of the one at that address and with that first argument.
  struct {
    int count;
    uint64_t address, argument;
  } prepared;
};

#define OF_CWD ((uint64_t)AT_FDCWD)
static inline bool starts_with(const char *text, const char *prefix) { return !strncmp(text, prefix, strlen(prefix)); }

// main.c
extern int loader_fd;
extern struct owner real_ids;

// events.c
extern bool is_paused;
_Noreturn void trace_sandbox(void);
void pause_sandbox(bool pause);
void end_sandbox(void);
void attend_only(const struct thread *thread);

// processes.c
extern pid_t main_pid;
extern bool main_is_init;
struct thread *find_thread(pid_t tid);
struct thread *next_thread(const struct thread *thread);
#define EACH_THREAD(name) for (struct thread *name = next_thread(NULL); name; name = next_thread(name))
struct thread *add_thread(pid_t tid);
void inherit(struct thread *child, const struct thread *parent);
void renumber_thread(struct thread *thread, pid_t tid);
void remove_thread(struct thread *thread);
int proc_of(struct thread *thread);
bool is_member(pid_t pid);
void *allocate(size_t size);
char *copy_text(const char *text);

// spawner.c
extern pid_t spawner;
int start_spawner(void);
void request_spawn(const struct step *step, const int *fds, int count);

// requests.c
extern bool is_spawning;
void answer(int socket, const char *format, ...) __attribute__((format(printf, 2, 3)));
void take_request(void);
void finish_spawn(pid_t pid);

// landlock.c
operation op_landlock;
void allow_tracer(int fd);
int allow_reading(int fd);
int confine(bool is_tracer);

// filter.c, calls.c
enum test { ALWAYS, EQUALS, HAS_BIT, HAS_TYPE, NOT_ZERO, NEAR_STAGING };
struct row {
  int number; // -1 for a call that this architecture lacks
  performer *perform;
  int arguments[6];
  struct {
    enum test test;
    int argument;
    uint32_t value;
  } when;
};
extern const struct row ROWS[];
extern const size_t ROW_COUNT;
extern const char ALLOWED_CALLS[], PRIVILEGED_CALLS[];
int install_filter(void);
long perform_call(struct thread *thread);

// registers.c
bool load_call(struct thread *thread);
void skip_call(struct thread *thread, long result);
void change_call(struct thread *thread, int number, const uint64_t *arguments);
long load_result(const struct thread *thread);
void restore_call(struct thread *thread, long result);
uint64_t address_of_call(const struct thread *thread);

// memory.c
int peek(struct thread *thread, uint64_t address, void *buffer, size_t size);
int poke(struct thread *thread, uint64_t address, const void *buffer, size_t size);
int peek_string(struct thread *thread, uint64_t address, char *buffer, size_t size);

// staging.c
extern int staging_id;
int create_staging_area(void);
int protect_staging_area(void);
void *stage_room(struct thread *thread, size_t size);
uint64_t staged_address(const void *room);
uint64_t stage(struct thread *thread, const void *data, size_t size);
const char *staged_at(const struct thread *thread);
void unstage(struct thread *thread);
performer do_unmap, do_remap, do_detach;

// replacement.c
long replace_call(struct thread *thread, int number, finisher *finish, const uint64_t *arguments);
#define REPLACE(thread, number, finish, ...) replace_call(thread, number, finish, (const uint64_t[6]){__VA_ARGS__})
long watch_call(struct thread *thread, finisher *finish);
int preparations(struct thread *thread);
long prepared(struct thread *thread, long result);
int lend(struct thread *thread, int fd, const char *name, char *path, size_t size);
uint64_t stage_path(struct thread *thread, int fd, const char *name);
void release_call(struct thread *thread);

// mounts.c
extern struct mount *mounts;
extern int mount_count;
operation op_mount;
const char *beneath(const char *path, const char *directory);
struct mount *mount_at(const char *path);
bool holds_mount_point(const char *path);
void find_in_mounts(struct place *place, struct mount *likely);

// walk.c, places.c
extern struct place places[2];
int walk_path(struct thread *thread, const char *path, bool follow, struct place *place);
int open_in_mount(const struct mount *mount, const char *path, int flags);
void clear_place(struct place *place);
int take_descriptor(struct place *place, int fd, struct mount *likely);
int locate_path(struct thread *thread, int dir, const char *path, int at_flags, struct place *place);
int locate(struct thread *thread, int dir, uint64_t address, int at_flags, struct place *place);
int locate_existing(struct thread *thread, int at_flags);
int parent_of(struct place *place);
const char *name_in(const struct place *place);
const char *seen_path(const struct thread *thread, const char *path);
bool is_read_only(const struct place *place);

// proc.c, proc-files.c, proc-net.c
bool has_own_network(void);
void print_sockets(FILE *copy, int fd);
int enter_proc(struct thread *thread, struct place *place);
int follow_proc_link(struct thread *thread, struct place *place);
int read_link(struct thread *thread, struct place *place, char text[PATH_MAX]);
struct thread *subject_of(const char *path, const char **rest);
int op_own_cgroups(const struct step *step);
int open_proc_file(struct thread *thread, struct place *place, int flags);
performer do_getdents;

// terminals.c
bool is_own_terminal(struct thread *thread, const struct place *place);

// rules.c
enum { FIRST = 1, SECOND }; // what stands for the path of each of `places`
extern const struct mount *examined_mount;
extern struct call rule_call;
struct call *call_of(struct thread *thread);
long apply_rule(struct thread *thread, int number, const uint64_t *arguments);
#define RULE(thread, number, ...) apply_rule(thread, number, (const uint64_t[6]){__VA_ARGS__})

// as-root.c, stored-mode.c
int real_status(int fd, struct stat *status);
void show_status(int fd, struct stat *status);
int widen_mode(int fd, mode_t bits);
void restore_mode(int fd, int mode);
void forget_stored_mode(void);
mode_t true_mode(int fd, const struct statx *real);
mode_t open_mode(mode_t mode);
bool must_store_mode(mode_t mode);
int change_mode(int fd, mode_t mode);
ssize_t get_capabilities(int fd, void *value, size_t size);
int set_capabilities(int fd, const void *value, size_t size);

// open.c, status.c, names.c, attributes.c, xattrs.c, directories.c
long reopen(struct thread *thread, int fd, int flags);
void widen_for_call(struct thread *thread, int fd, mode_t bits);
int locate_for_change(struct thread *thread, int at_flags);
int locate_name_in(struct thread *thread, int dir, char *path, struct place *place);
performer do_open, do_stat, do_statx, do_statfs, do_access, do_readlink, do_watch;
performer do_mkdir, do_mknod, do_symlink, do_link, do_remove, do_rename;
performer do_chown, do_chmod, do_set_times, do_truncate, do_get_xattr, do_list_xattrs, do_set_xattr, do_remove_xattr;
performer do_chdir, do_getcwd, do_chroot, do_umask;

// elf.c, exec.c
operation op_emulator;
int find_emulator(const char *start);
int read_interpreter(int fd, char path[PATH_MAX]);
performer do_exec, serve_loader;
bool is_loading(const struct thread *thread);
void note_exec_identity(struct thread *thread, const struct identity *identity, bool is_secure);
void complete_exec(struct thread *thread);
void drop_load(struct thread *thread);

// signals.c, controls.c, names of the host in uts.c, ipc.c
bool ignores_signal(struct thread *thread, int signal);
bool may_be_owner(int owner);
performer do_kill, do_signal_thread, do_pidfd_signal, do_on_process, do_on_selection;
performer do_ids, do_prctl, do_fcntl, do_ioctl, do_refuse;
extern char hostname[65], domainname[65];
operation op_hostname, op_domainname;
performer do_uname, do_ipc_get, do_ipc_use, do_ipc_control;
void remove_ipc_objects(void);

// sockets.c, messages.c
performer do_socket, do_bind, do_listen, do_connect, do_get_address, do_socket_option;
performer do_sendto, do_sendmsg, do_recvmsg;

// networks.c
operation op_address;

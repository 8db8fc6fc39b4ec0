// Stands in for an IPC namespace. System V objects are really private ones, whose keys only this table knows, and a
// program can use none but those.
#include "trace.h"
#include <stdlib.h>
#include <sys/msg.h>
#include <sys/sem.h>
#include <sys/shm.h>

static struct object {
  struct object *next;
  int kind; // the number of the call that makes it
  int id;
  key_t key;
  uint64_t size;
} *objects;

static int control(const struct object *object, int command) {
  union {
    struct shmid_ds memory;
    struct semid_ds semaphores;
    struct msqid_ds queue;
  } status;
  if (object->kind == SYS_semget) return syscall(SYS_semctl, object->id, 0, command, &status);
  return syscall(object->kind == SYS_shmget ? SYS_shmctl : SYS_msgctl, object->id, command, &status);
}

// Shared memory that has been removed lasts until nobody has it attached.
static void forget_removed(void) {
  for (struct object **link = &objects, *object; (object = *link);) {
    if (object->key != IPC_PRIVATE || control(object, IPC_STAT) == 0 || errno == EACCES) link = &object->next;
    else *link = object->next, free(object);
  }
}

void remove_ipc_objects(void) {
  forget_removed();
  for (const struct object *object = objects; object; object = object->next) control(object, IPC_RMID);
}

// KEY SIZE FLAGS
long do_ipc_get(struct thread *thread) {
  int kind = thread->number, flags = thread->arg[2];
  key_t key = thread->arg[0];
  uint64_t size = kind == SYS_semget ? (uint32_t)thread->arg[1] : thread->arg[1];
  for (const struct object *it = objects; it && key != IPC_PRIVATE; it = it->next)
    if (it->kind == kind && it->key == key) return flags & IPC_CREAT && flags & IPC_EXCL ? -EEXIST : size > it->size ? -EINVAL : it->id;
  if (key != IPC_PRIVATE && !(flags & IPC_CREAT)) return -ENOENT;
  forget_removed();
  flags = (flags & ~0077) | 0600; // the host's other users have no part in it
  int id = kind == SYS_msgget ? msgget(IPC_PRIVATE, flags) : syscall(kind, IPC_PRIVATE, size, flags);
  if (id < 0) return -errno;
  struct object *object = allocate(sizeof *object);
  *object = (struct object){objects, kind, id, key, size};
  objects = object;
  return id;
}

static struct object *find_object(const struct thread *thread) {
  struct object *object = objects;
  while (object && (object->kind != (int)thread->arg[0] || object->id != (int)thread->arg[1])) object = object->next;
  return object;
}

// KIND ID FLAGS_OF_SHMAT: with SHM_REMAP, memory could take the place of the staging area.
long do_ipc_use(struct thread *thread) { return find_object(thread) && !(thread->arg[2] & SHM_REMAP) ? KERNEL : -EINVAL; }

// KIND ID COMMAND
long do_ipc_control(struct thread *thread) {
  struct object *object = find_object(thread);
  int command = thread->arg[2], kind = thread->arg[0];
  bool is_by_index = kind == SYS_semget   ? command == SEM_STAT || command == SEM_STAT_ANY
                     : kind == SYS_shmget ? command == SHM_STAT || command == SHM_STAT_ANY
                                          : command == MSG_STAT || command == MSG_STAT_ANY;
  if (command == IPC_INFO) return KERNEL;
  if (!object || is_by_index) return -EINVAL;
  if (command == IPC_RMID) object->key = IPC_PRIVATE;
  return command == IPC_SET ? 0 : KERNEL;
}

// Lists of supplementary groups. Equal lists are one object, which is never freed.
#include "ids.h"
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static const struct groups no_groups;

const struct groups *intern_groups(const uint32_t *list, uint32_t count) {
  static const struct groups *all = &no_groups;
  size_t size = count * sizeof *list;
  pthread_mutex_lock(&lock);
  const struct groups *found = all;
  while (found && (found->count != count || (count && memcmp(found->list, list, size) != 0))) found = found->next;
  struct groups *made = found ? NULL : malloc(sizeof *made + size);
  if (made) {
    *made = (struct groups){all, count};
    memcpy(made->list, list, size);
    found = all = made;
  }
  pthread_mutex_unlock(&lock);
  return found;
}

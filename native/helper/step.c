#include "step.h"
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

long long number_at(const struct step *step, int index) { return strtoll(step->text[index], NULL, 10); }

// Closes the descriptor.
int map_plan(int fd, struct plan *plan) {
  struct stat status;
  if (fstat(fd, &status) < 0) return -1;
  plan->cursor = mmap(NULL, status.st_size, PROT_READ | PROT_WRITE, MAP_PRIVATE, fd, 0);
  if (plan->cursor == MAP_FAILED) return -1;
  plan->end = plan->cursor + status.st_size;
  return close(fd);
}

// Every count is less than the number of bytes that follow it.
static bool take_count(struct plan *plan, size_t *count) {
  uint32_t number;
  if (plan->end - plan->cursor < (long)sizeof number) return false;
  memcpy(&number, plan->cursor, sizeof number);
  plan->cursor += sizeof number;
  *count = number;
  return number < (size_t)(plan->end - plan->cursor);
}

static int run_fields(struct plan *plan, const struct named_operation *known, size_t count, char **text, size_t *size) {
  for (size_t i = 0; i < count; i++) {
    if (!take_count(plan, &size[i]) || plan->cursor[size[i]] != 0) return errno = EBADMSG, -1;
    text[i] = plan->cursor;
    plan->cursor += size[i] + 1;
  }
  struct step step = {count - 1, text + 1, size + 1};
  for (; known->name; known++)
    if (strcmp(known->name, text[0]) == 0 && step.count >= known->least_arguments) return known->run(&step);
  return errno = EBADMSG, -1;
}

int run_next_step(struct plan *plan, const struct named_operation *operations) {
  size_t count;
  if (!take_count(plan, &count) || count == 0) return errno = EBADMSG, -1;
  char **text = calloc(count + 1, sizeof *text);
  size_t *size = calloc(count, sizeof *size);
  int result = text && size ? run_fields(plan, operations, count, text, size) : -1;
  free(text);
  free(size);
  return result;
}

// A plan is a run of steps; a step is a 32-bit count and that many fields; a field is a 32-bit length, the bytes and a
// NUL. The first field names the operation.
#pragma once
#include <stdbool.h>
#include <stddef.h>

struct step {
  int count;
  char **text;  // each argument, terminated by NUL
  size_t *size; // and its length, for binary arguments
};

// Returns 0, or -1 with errno set.
typedef int operation(const struct step *step);

// A list of these ends with one that has no name.
struct named_operation {
  const char *name;
  int least_arguments;
  operation *run;
};

// What is left of a plan.
struct plan {
  char *cursor, *end;
};

int map_plan(int fd, struct plan *plan);
int run_next_step(struct plan *plan, const struct named_operation *operations);
long long number_at(const struct step *step, int index);

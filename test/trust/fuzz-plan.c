// Usage: PROGRAM SEED ROUNDS. The compiler's flags turn every operation into `touch`, so no step takes effect.
#define main helper_main
#include "../../native/helper/plan.c"
#undef main
#include "../../native/helper/step.c"
#include <assert.h>

static long accepted;

int touch(const struct step *step) {
  for (int i = 0; i < step->count; i++) assert(strlen(step->text[i]) <= step->size[i]);
  assert(step->text[step->count] == NULL);
  return accepted++, 0;
}

static char *put_count(char *at, uint32_t count) { return mempcpy(at, &count, sizeof count); }
static char *put_field(char *at, const char *text) { return stpcpy(put_count(at, strlen(text)), text) + 1; }

int main(int argc, char **argv) {
  srand(atoi(argv[1]));
  for (int round = atoi(argv[2]); round > 0; round--) {
    char draft[512], *at = draft;
    for (int steps = 1 + rand() % 3; steps > 0; steps--) {
      int count = rand() % 6;
      at = put_field(put_count(at, count + 1), operations[rand() % (sizeof operations / sizeof *operations - 1)].name);
      while (count-- > 0) at = put_field(at, "12345" + rand() % 6);
    }
    size_t size = at - draft - (rand() % 4 ? 0 : rand() % 8);
    for (int flips = rand() % 3; flips > 0; flips--) draft[rand() % size] = rand() % 2 ? rand() : rand() % 8;
    char *bytes = memcpy(malloc(size), draft, size);
    struct plan plan = {bytes, bytes + size};
    while (plan.cursor < plan.end && run_next_step(&plan, operations) == 0) {}
    free(bytes);
  }
  printf("%ld accepted\n", accepted);
}

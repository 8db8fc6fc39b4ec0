// Usage: PROGRAM SEED ROUNDS. Every buffer has its exact size, so that one byte too many is seen.
#include "../../native/addon/json-lines.c"
#include <assert.h>
#include <stdlib.h>

struct napi_value__ {
  void *data;
  size_t size;
};
static struct napi_value__ arguments[6];

napi_status napi_get_cb_info(napi_env env, napi_callback_info info, size_t *count, napi_value *values,
                             napi_value *self, void **data) {
  for (size_t i = 0; i < *count; i++) values[i] = &arguments[i];
  return napi_ok;
}

napi_status napi_get_buffer_info(napi_env env, napi_value value, void **data, size_t *size) {
  *data = value->data;
  *size = value->size;
  return napi_ok;
}

long to_word(napi_env env, napi_value value) { return (long)value->data; }

int main(int argc, char **argv) {
  static const char edges[] = "\n\"\\<\0\x80\xbf\xc2\xe0\xed\xa0\xf0\xf4\x90\xff";
  long accepted = 0;
  srand(atoi(argv[1]));
  for (int round = atoi(argv[2]); round > 0; round--) {
    size_t size = rand() % 70, room = rand() % 2 ? 6 * size + 17 + rand() % 3 : rand() % 200;
    char *input = malloc(size), *output = malloc(room);
    uint32_t counts[2];
    for (size_t i = 0, odds = 1 + rand() % 20; i < size; i++)
      input[i] = rand() % odds ? 'a' : rand() % 4 ? edges[rand() % sizeof edges] : rand();
    struct napi_value__ given[] = {{input, size}, {output, room}, {"[", 1}, {"", 0}, {(void *)(rand() % 2L)}, {counts}};
    memcpy(arguments, given, sizeof given);
    addon_json_lines(NULL, NULL);
    assert(counts[0] <= size && counts[1] <= room);
    for (size_t i = 0; i < counts[1]; i++)
      assert((uint8_t)output[i] >= ' ' && (output[i] != '"' || output[i - 1] == '\\'));
    accepted += counts[0] == size;
    free(input);
    free(output);
  }
  printf("%ld accepted\n", accepted);
}

// Ways to touch fewer new pages, each of which costs a fault.
#include "addon.h"
#include <malloc.h>

napi_value addon_string_in_place(napi_env env, napi_callback_info info) {
  napi_value bytes, string = NULL;
  size_t size;
  void *data;
  napi_get_cb_info(env, info, &(size_t){1}, &bytes, NULL, NULL);
  if (napi_get_typedarray_info(env, bytes, NULL, &size, &data, NULL, NULL) == napi_ok)
    node_api_create_external_string_latin1(env, data, size, NULL, NULL, &string, &(bool){false});
  return string;
}

// keepFreedMemory(bytes)
napi_value addon_keep_freed_memory(napi_env env, napi_callback_info info) {
  napi_value bytes;
  napi_get_cb_info(env, info, &(size_t){1}, &bytes, NULL, NULL);
  mallopt(M_MMAP_THRESHOLD, to_word(env, bytes) / 4);
  mallopt(M_TRIM_THRESHOLD, to_word(env, bytes));
  return NULL;
}

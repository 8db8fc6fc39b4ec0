#include "addon.h"

long to_word(napi_env env, napi_value value) {
  int64_t number = 0;
  bool lossless;
  void *data = NULL;
  if (napi_get_value_int64(env, value, &number) == napi_ok) return number;
  if (napi_get_typedarray_info(env, value, NULL, NULL, &data, NULL, NULL) == napi_ok) return (long)data;
  napi_get_value_bigint_int64(env, value, &number, &lossless);
  return number;
}

napi_value from_word(napi_env env, long word) {
  napi_value value;
  napi_create_int64(env, word, &value);
  return value;
}

static napi_value string_in_place(napi_env env, napi_callback_info info) {
  napi_value bytes, string = NULL;
  size_t size;
  void *data;
  napi_get_cb_info(env, info, &(size_t){1}, &bytes, NULL, NULL);
  if (napi_get_typedarray_info(env, bytes, NULL, &size, &data, NULL, NULL) == napi_ok)
    node_api_create_external_string_latin1(env, data, size, NULL, NULL, &string, &(bool){false});
  return string;
}

NAPI_MODULE_INIT() {
  static const napi_property_descriptor functions[] = {
      {.utf8name = "syscall", .method = addon_syscall},
      {.utf8name = "syscallAsync", .method = addon_syscall_async},
      {.utf8name = "syscallsOnThread", .method = addon_syscalls_on_thread},
      {.utf8name = "syscallNumber", .method = addon_syscall_number},
      {.utf8name = "address", .method = addon_address},
      {.utf8name = "exit", .method = addon_exit},
      {.utf8name = "setV8Flags", .method = addon_set_v8_flags},
      {.utf8name = "stringInPlace", .method = string_in_place},
      {.utf8name = "pump", .method = addon_pump},
      {.utf8name = "spawn", .method = addon_spawn},
      {.utf8name = "jsonLines", .method = addon_json_lines},
      {.utf8name = "watch", .method = addon_watch},
      {.utf8name = "unwatch", .method = addon_unwatch},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

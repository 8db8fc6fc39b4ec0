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

NAPI_MODULE_INIT() {
  static const napi_property_descriptor functions[] = {
      {.utf8name = "syscall", .method = addon_syscall},
      {.utf8name = "syscallAsync", .method = addon_syscall_async},
      {.utf8name = "syscallsOnThread", .method = addon_syscalls_on_thread},
      {.utf8name = "syscallNumber", .method = addon_syscall_number},
      {.utf8name = "address", .method = addon_address},
      {.utf8name = "exit", .method = addon_exit},
      {.utf8name = "setV8Flags", .method = addon_set_v8_flags},
      {.utf8name = "stringInPlace", .method = addon_string_in_place},
      {.utf8name = "keepFreedMemory", .method = addon_keep_freed_memory},
      {.utf8name = "pump", .method = addon_pump},
      {.utf8name = "spawn", .method = addon_spawn},
      {.utf8name = "jsonLines", .method = addon_json_lines},
      {.utf8name = "sha256Start", .method = addon_sha256_start},
      {.utf8name = "sha256Add", .method = addon_sha256_add},
      {.utf8name = "sha256AddAsync", .method = addon_sha256_add_async},
      {.utf8name = "sha256End", .method = addon_sha256_end},
      {.utf8name = "createFiles", .method = addon_create_files},
      {.utf8name = "joinFiles", .method = addon_join_files},
      {.utf8name = "gunzip", .method = addon_gunzip},
      {.utf8name = "watch", .method = addon_watch},
      {.utf8name = "unwatch", .method = addon_unwatch},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

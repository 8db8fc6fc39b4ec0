// Calls into the C++ of Node and V8, by the names that the linker knows. Each is weak, and its caller has a way without it,
// so that a Node which lacks one still loads the addon.
#include "addon.h"
#include <unistd.h>

// node::ResetStdio, which gives stdio back the flags and terminal modes that it came with. It is no public API.
extern void reset_stdio(void) __asm__("_ZN4node10ResetStdioEv") __attribute__((weak));

// exit(status): does not wait for V8's threads. Returns only under a Node that lacks that function.
napi_value addon_exit(napi_env env, napi_callback_info info) {
  napi_value status;
  napi_get_cb_info(env, info, &(size_t){1}, &status, NULL, NULL);
  if (!reset_stdio) return NULL;
  reset_stdio();
  _exit(to_word(env, status));
}

// v8::V8::SetFlagsFromString. node:v8 has it too, and takes milliseconds to load.
extern void set_flags(const char *flags) __asm__("_ZN2v82V818SetFlagsFromStringEPKc") __attribute__((weak));

// setV8Flags(flags): whether it could.
napi_value addon_set_v8_flags(napi_env env, napi_callback_info info) {
  napi_value value;
  char flags[128] = "";
  napi_get_cb_info(env, info, &(size_t){1}, &value, NULL, NULL);
  napi_get_value_string_utf8(env, value, flags, sizeof flags, NULL);
  if (set_flags) set_flags(flags);
  napi_get_boolean(env, set_flags != NULL, &value);
  return value;
}

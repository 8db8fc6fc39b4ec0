// Ends the process without waiting for V8's threads.
#include "addon.h"
#include <unistd.h>

// node::ResetStdio, which gives stdio back the flags and terminal modes that it came with. It is no public API.
extern void reset_stdio(void) __asm__("_ZN4node10ResetStdioEv") __attribute__((weak));

// exit(status): returns only under a Node that lacks that function.
napi_value addon_exit(napi_env env, napi_callback_info info) {
  napi_value status;
  napi_get_cb_info(env, info, &(size_t){1}, &status, NULL, NULL);
  if (!reset_stdio) return NULL;
  reset_stdio();
  _exit(to_word(env, status));
}

// SHA-256 from Node's own OpenSSL. node:crypto takes milliseconds to load, and hashes a stream only on the main thread.
#include "addon.h"

static long start(const long *words) { return SHA256_Init((void *)words[0]); }
static long add(const long *words) { return SHA256_Update((void *)words[0], (void *)words[1], words[2]); }
static long end(const long *words) { return SHA256_Final((void *)words[1], (void *)words[0]); }

napi_value addon_sha256_start(napi_env env, napi_callback_info info) { return run_here(env, info, start); }
napi_value addon_sha256_add(napi_env env, napi_callback_info info) { return run_here(env, info, add); }
napi_value addon_sha256_add_async(napi_env env, napi_callback_info info) { return run_on_thread(env, info, add); }
napi_value addon_sha256_end(napi_env env, napi_callback_info info) { return run_here(env, info, end); }

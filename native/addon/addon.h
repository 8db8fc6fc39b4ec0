// The Node-API addon: raw system calls, spawning and descriptor readiness. Meaning is given to them in src/sys/.
#pragma once
#define NAPI_VERSION 10
#include <node_api.h>
#include <stdint.h>

napi_value addon_syscall(napi_env env, napi_callback_info info);
napi_value addon_syscall_async(napi_env env, napi_callback_info info);
napi_value addon_syscalls_on_thread(napi_env env, napi_callback_info info);
napi_value addon_syscall_number(napi_env env, napi_callback_info info);
napi_value addon_address(napi_env env, napi_callback_info info);
napi_value addon_exit(napi_env env, napi_callback_info info);
napi_value addon_set_v8_flags(napi_env env, napi_callback_info info);
napi_value addon_string_in_place(napi_env env, napi_callback_info info);
napi_value addon_keep_freed_memory(napi_env env, napi_callback_info info);
napi_value addon_pump(napi_env env, napi_callback_info info);
napi_value addon_spawn(napi_env env, napi_callback_info info);
napi_value addon_json_lines(napi_env env, napi_callback_info info);
napi_value addon_sha256_start(napi_env env, napi_callback_info info);
napi_value addon_sha256_add(napi_env env, napi_callback_info info);
napi_value addon_sha256_add_async(napi_env env, napi_callback_info info);
napi_value addon_sha256_end(napi_env env, napi_callback_info info);
napi_value addon_create_files(napi_env env, napi_callback_info info);
napi_value addon_join_files(napi_env env, napi_callback_info info);
napi_value addon_gunzip(napi_env env, napi_callback_info info);
napi_value addon_watch(napi_env env, napi_callback_info info);
napi_value addon_unwatch(napi_env env, napi_callback_info info);

// From Node's OpenSSL. The state is opaque, and fits SHA256_STATE_BYTES of src/sys/sha256.ts.
int SHA256_Init(void *state);
int SHA256_Update(void *state, const void *bytes, size_t size);
int SHA256_Final(unsigned char *digest, void *state);

// A number or bigint as itself, a typed array as its address, anything else as 0.
long to_word(napi_env env, napi_value value);
napi_value from_word(napi_env env, long word);

// Calls `work` with the arguments as words, and returns its result.
napi_value run_here(napi_env env, napi_callback_info info, long (*work)(const long *words));
// The same on a new thread, with a promise of the result.
napi_value run_on_thread(napi_env env, napi_callback_info info, long (*work)(const long *words));

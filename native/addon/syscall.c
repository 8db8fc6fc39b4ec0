// Any system call by number. The result is the kernel's: a value, or -errno.
#include "addon.h"
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>
#include <uv.h>

enum { WORDS = 7 }; // the call's number and six arguments

static void read_words(napi_env env, napi_callback_info info, long *words) {
  napi_value values[WORDS];
  size_t count = WORDS;
  napi_get_cb_info(env, info, &count, values, NULL, NULL);
  for (size_t i = 0; i < WORDS; i++) words[i] = i < count ? to_word(env, values[i]) : 0;
}

static long invoke(const long *w) {
  long result;
  do result = syscall(w[0], w[1], w[2], w[3], w[4], w[5], w[6]);
  while (result == -1 && errno == EINTR && w[0] != SYS_close);
  return result == -1 ? -errno : result;
}

napi_value run_here(napi_env env, napi_callback_info info, long (*work)(const long *words)) {
  long words[WORDS];
  read_words(env, info, words);
  return from_word(env, work(words));
}

napi_value addon_syscall(napi_env env, napi_callback_info info) { return run_here(env, info, invoke); }

static void run_list(void *data) {
  const long *request = data;
  long *calls = (long *)request[0];
  for (long i = 0; i < request[1] && (i == 0 || calls[0] >= 0); i++) calls[i * WORDS] = invoke(calls + i * WORDS);
}

// syscallsOnThread(calls, count): each call's result replaces its number. If the first fails, the rest are not made.
napi_value addon_syscalls_on_thread(napi_env env, napi_callback_info info) {
  long request[WORDS];
  uv_thread_t thread;
  read_words(env, info, request);
  int failure = uv_thread_create(&thread, run_list, request);
  return from_word(env, failure ? failure : uv_thread_join(&thread));
}

napi_value addon_address(napi_env env, napi_callback_info info) {
  long words[WORDS];
  read_words(env, info, words);
  napi_value address;
  napi_create_bigint_uint64(env, words[0], &address);
  return address;
}

napi_value addon_syscall_number(napi_env env, napi_callback_info info) {
  static const struct {
    char name[32];
    int number;
  } table[] = {
#include "syscall-table.h"
  };
  napi_value value;
  size_t count = 1;
  char name[40] = "";
  napi_get_cb_info(env, info, &count, &value, NULL, NULL);
  napi_get_value_string_utf8(env, value, name, sizeof name, NULL);
  for (size_t i = 0; i < sizeof table / sizeof *table; i++)
    if (strcmp(table[i].name, name) == 0) return from_word(env, table[i].number);
  return from_word(env, -1);
}

// A blocking call has a thread of its own: waits for locks must not starve libuv's pool.
struct blocking_call {
  long words[WORDS], result;
  long (*work)(const long *words);
  uv_thread_t thread;
  napi_deferred deferred;
  napi_threadsafe_function done;
};

static void run_blocking(void *data) {
  struct blocking_call *call = data;
  napi_threadsafe_function done = call->done;
  call->result = call->work(call->words);
  napi_call_threadsafe_function(done, call, napi_tsfn_blocking);
  napi_release_threadsafe_function(done, napi_tsfn_release);
}

static void settle(napi_env env, napi_value callback, void *context, void *data) {
  (void)callback, (void)context;
  struct blocking_call *call = data;
  if (!env) return;
  uv_thread_join(&call->thread);
  napi_resolve_deferred(env, call->deferred, from_word(env, call->result));
  free(call);
}

napi_value run_on_thread(napi_env env, napi_callback_info info, long (*work)(const long *words)) {
  struct blocking_call *call = calloc(1, sizeof *call);
  if (!call) return from_word(env, -ENOMEM);
  napi_value promise, name;
  call->work = work;
  read_words(env, info, call->words);
  napi_create_promise(env, &call->deferred, &promise);
  napi_create_string_utf8(env, "syscall", NAPI_AUTO_LENGTH, &name);
  napi_create_threadsafe_function(env, NULL, NULL, name, 0, 1, NULL, NULL, NULL, settle, &call->done);
  int failure = uv_thread_create(&call->thread, run_blocking, call);
  if (failure) {
    napi_release_threadsafe_function(call->done, napi_tsfn_release);
    napi_resolve_deferred(env, call->deferred, from_word(env, failure));
    free(call);
  }
  return promise;
}

napi_value addon_syscall_async(napi_env env, napi_callback_info info) { return run_on_thread(env, info, invoke); }

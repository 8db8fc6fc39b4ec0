// Readiness of any descriptor on Node's event loop. libuv makes the descriptor non-blocking.
#include "addon.h"
#include <stdlib.h>
#include <uv.h>

struct watcher {
  uv_poll_t poll;
  napi_env env;
  napi_ref callback;
  int events;
};

static void on_ready(uv_poll_t *poll, int status, int events) {
  (void)events; // the caller's next read or write tells what happened
  struct watcher *watcher = (struct watcher *)poll;
  // libuv stops watching at an error, though a socket that was reset may still hold data.
  if (status < 0) uv_poll_start(poll, watcher->events, on_ready);
  napi_env env = watcher->env;
  napi_handle_scope scope;
  napi_value callback, global, error;
  napi_open_handle_scope(env, &scope);
  napi_get_reference_value(env, watcher->callback, &callback);
  napi_get_global(env, &global);
  if (napi_make_callback(env, NULL, global, callback, 0, NULL, NULL) == napi_pending_exception) {
    napi_get_and_clear_last_exception(env, &error);
    napi_fatal_exception(env, error);
  }
  napi_close_handle_scope(env, scope);
}

// watch(fd, uvEvents, callback): a handle for unwatch, or -errno.
napi_value addon_watch(napi_env env, napi_callback_info info) {
  napi_value values[3], handle;
  size_t count = 3;
  uv_loop_t *loop;
  napi_get_cb_info(env, info, &count, values, NULL, NULL);
  napi_get_uv_event_loop(env, &loop);
  struct watcher *watcher = calloc(1, sizeof *watcher);
  int failure = watcher ? uv_poll_init(loop, &watcher->poll, to_word(env, values[0])) : UV_ENOMEM;
  if (failure) {
    free(watcher);
    return from_word(env, failure);
  }
  watcher->env = env;
  napi_create_reference(env, values[2], 1, &watcher->callback);
  watcher->events = to_word(env, values[1]);
  uv_poll_start(&watcher->poll, watcher->events, on_ready);
  napi_create_bigint_uint64(env, (uintptr_t)watcher, &handle);
  return handle;
}

static void on_closed(uv_handle_t *handle) { free(handle); }

napi_value addon_unwatch(napi_env env, napi_callback_info info) {
  napi_value value;
  size_t count = 1;
  napi_get_cb_info(env, info, &count, &value, NULL, NULL);
  struct watcher *watcher = (struct watcher *)to_word(env, value);
  napi_delete_reference(env, watcher->callback);
  uv_close((uv_handle_t *)&watcher->poll, on_closed);
  return NULL;
}

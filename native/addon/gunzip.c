// Inflates gzip from one ring into another, and hashes the result. Unlike Node's zlib, it needs no turn of the event loop
// to go on, and no new buffers. src/sys/gunzip.ts is the other end of both rings.
#include "addon.h"
#include <stdatomic.h>
#include <stdio.h>
#include <sys/eventfd.h>
#include <zlib.h>

enum { STEP = 1 << 19, GZIP_ONLY = 16 + MAX_WBITS };
enum { FEEDING, FED, CANCELLED };

struct ring {
  _Atomic uint32_t written, freed; // counts of bytes, which wrap
  uint32_t size;                   // a power of two
};

// The bytes of both rings follow it.
struct job {
  struct ring in, out;
  _Atomic uint32_t state;
  int to_thread, from_thread; // an eventfd each, written after any change
  char reason[92];
  uint8_t bytes[];
};

static uint32_t stretch(const struct ring *ring, uint32_t at, uint32_t most) {
  uint32_t to_end = ring->size - at % ring->size;
  return most < to_end ? most : to_end;
}

// Returns the reason for a failure.
static const char *inflate_all(struct job *job, z_stream *stream, void *hash) {
  struct ring *in = &job->in, *out = &job->out;
  bool is_between_members = false, is_padding = false;
  for (uint32_t state; (state = job->state) != CANCELLED;) {
    uint32_t held = stretch(in, in->freed, in->written - in->freed);
    uint32_t room = stretch(out, out->written, out->size - (out->written - out->freed));
    uint8_t *from = job->bytes + in->freed % in->size, *to = job->bytes + in->size + out->written % out->size;
    if (is_between_members && held > 0) {
      is_padding |= *from == 0; // as for Node's zlib, all that follows a zero is ignored
      is_between_members = is_padding;
      inflateReset(stream);
    }
    stream->next_in = from, stream->avail_in = is_padding ? 0 : held;
    stream->next_out = to, stream->avail_out = room < STEP ? room : STEP;
    int status = is_between_members || room == 0 ? Z_OK : inflate(stream, Z_NO_FLUSH);
    if (status == Z_STREAM_END) is_between_members = true;
    else if (status != Z_OK && status != Z_BUF_ERROR) return stream->msg ? stream->msg : zError(status);
    uint32_t taken = held - stream->avail_in, made = stream->next_out - to;
    if (taken > 0 || made > 0 || status == Z_STREAM_END) {
      in->freed += taken;
      out->written += made;
      eventfd_write(job->from_thread, 1);
      SHA256_Update(hash, to, made);
    } else if (state == FED && held == 0 && (room > 0 || is_between_members)) {
      return is_between_members ? NULL : "unexpected end of file";
    } else eventfd_read(job->to_thread, &(eventfd_t){0});
  }
  return NULL;
}

static long gunzip(const long *words) {
  struct job *job = (struct job *)words[0];
  z_stream stream = {0};
  const char *reason = "out of memory";
  if (inflateInit2(&stream, GZIP_ONLY) == Z_OK) {
    inflateValidate(&stream, 0); // the hash is the better check, and the CRC would take an eighth of the time
    reason = inflate_all(job, &stream, (void *)words[1]);
  }
  if (reason) snprintf(job->reason, sizeof job->reason, "%s", reason);
  inflateEnd(&stream);
  return 0;
}

// gunzip(job, sha256State)
napi_value addon_gunzip(napi_env env, napi_callback_info info) { return run_on_thread(env, info, gunzip); }

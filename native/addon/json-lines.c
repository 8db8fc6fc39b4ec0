// Escapes lines of bytes as JSON strings, as Go's encoder does. Every byte that a container prints passes through here.
#include "addon.h"
#include <stdio.h>
#include <string.h>

typedef signed char block __attribute__((vector_size(16)));

// What stands for each byte that is not part of a longer character, with its length in the last place.
typedef char spellings[256][8];

static void spell(spellings table, bool keep_bytes) {
  static const char special[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
  for (int byte = 0; byte < 256; byte++) {
    const char *known = byte ? strchr(special, byte) : NULL;
    char *text = table[byte];
    if (known) text[7] = sprintf(text, "\\%c", letters[known - special]);
    else if (byte >= 0x80) text[7] = sprintf(text, "\\u%04x", keep_bytes ? 0xdc00 + byte : 0xfffd);
    else if (byte < ' ' || strchr("<>&", byte)) text[7] = sprintf(text, "\\u%04x", byte);
    else text[7] = sprintf(text, "%c", byte);
  }
}

static bool is_plain(const uint8_t *at) {
  block bytes;
  uint64_t halves[2];
  memcpy(&bytes, at, sizeof bytes);
  block special = (bytes < ' ') | (bytes == '"') | (bytes == '\\') | (bytes == '<') | (bytes == '>') | (bytes == '&');
  memcpy(halves, &special, sizeof halves);
  return !(halves[0] | halves[1]);
}

// The length of the valid UTF-8 character whose first byte, 0xc2 or above, is here. 0 when there is none.
static int character_length(const uint8_t *at, const uint8_t *end) {
  int length = *at < 0xe0 ? 2 : *at < 0xf0 ? 3 : 4;
  if (*at > 0xf4 || end - at < length) return 0;
  for (int index = 1; index < length; index++)
    if ((at[index] & 0xc0) != 0x80) return 0;
  int start = at[0] << 8 | at[1];
  bool overlong = (start >= 0xe080 && start < 0xe0a0) || (start >= 0xf080 && start < 0xf090);
  bool surrogate = start >= 0xeda0 && start < 0xee00;
  return overlong || surrogate || start >= 0xf490 ? 0 : length;
}

// Writes at most 6 bytes for each one read, and may scribble on 2 more.
static char *escape(const uint8_t *at, const uint8_t *end, char *out, spellings table) {
  while (at < end) {
    const uint8_t *stop = end - at < 16 ? end : at + 16;
    if (stop - at == 16 && is_plain(at)) {
      out = mempcpy(out, at, 16);
      at = stop;
    }
    while (at < stop) {
      int length = *at >= 0xc2 ? character_length(at, end) : 0;
      if (length == 0) {
        const char *text = table[*at++];
        memcpy(out, text, 8);
        out += text[7];
      }
      while (length-- > 0) *out++ = *at++;
    }
  }
  return out;
}

// jsonLines(input, output, before, after, keepBytes, counts): writes each line, escaped, between `before` and `after`,
// for as long as one is sure to fit. The two numbers of `counts` become the bytes read and the bytes written.
napi_value addon_json_lines(napi_env env, napi_callback_info info) {
  static spellings tables[2];
  napi_value values[6];
  void *buffers[4] = {0};
  size_t count = 6, sizes[4] = {0}, read = 0, written = 0;
  napi_get_cb_info(env, info, &count, values, NULL, NULL);
  for (int index = 0; index < 4; index++) napi_get_buffer_info(env, values[index], buffers + index, sizes + index);
  const uint8_t *input = buffers[0];
  char *output = buffers[1], *before = buffers[2], *after = buffers[3];
  size_t input_size = sizes[0], output_size = sizes[1], before_size = sizes[2], after_size = sizes[3];
  bool keep_bytes = to_word(env, values[4]);
  if (!tables[keep_bytes][0][0]) spell(tables[keep_bytes], keep_bytes);

  while (read < input_size) {
    const uint8_t *line = input + read, *newline = memchr(line, '\n', input_size - read);
    size_t size = newline ? (size_t)(newline + 1 - line) : input_size - read;
    if (before_size + 6 * size + 2 + after_size > output_size - written) break;
    char *out = escape(line, line + size, mempcpy(output + written, before, before_size), tables[keep_bytes]);
    written = (char *)mempcpy(out, after, after_size) - output;
    read += size;
  }
  uint32_t *counts = (uint32_t *)to_word(env, values[5]);
  counts[0] = read;
  counts[1] = written;
  return NULL;
}

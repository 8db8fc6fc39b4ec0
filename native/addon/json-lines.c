// Escapes lines of bytes as JSON strings, as Go's encoder does. Every byte that a container prints passes through here.
#include "addon.h"
#include <stdio.h>
#include <string.h>

#define BLOCK 16
typedef uint8_t block __attribute__((vector_size(BLOCK)));

// What stands for each byte, with its length in the last place. From 256 on, for the bytes of a longer character.
typedef char spellings[512][8];

static void spell(spellings table, bool keep_bytes) {
  static const char special[] = "\"\\\n\r\t", letters[] = "\"\\nrt";
  for (int byte = 0; byte < 256; byte++) {
    const char *known = byte ? strchr(special, byte) : NULL;
    char *text = table[byte];
    if (known) text[7] = sprintf(text, "\\%c", letters[known - special]);
    else if (byte >= 0x80) text[7] = sprintf(text, "\\u%04x", keep_bytes ? 0xdc00 + byte : 0xfffd);
    else if (byte < ' ' || strchr("<>&", byte)) text[7] = sprintf(text, "\\u%04x", byte);
    else text[7] = sprintf(text, "%c", byte);
    table[256 + byte][7] = sprintf(table[256 + byte], "%c", byte);
  }
}

static block load(const uint8_t *at) {
  block bytes;
  memcpy(&bytes, at, sizeof bytes);
  return bytes;
}

// The index of the first byte that a comparison has set, or BLOCK.
static size_t first_set(block flags) {
  uint64_t halves[2];
  memcpy(halves, &flags, sizeof halves);
  return halves[0] ? __builtin_ctzll(halves[0]) / 8 : halves[1] ? 8 + __builtin_ctzll(halves[1]) / 8 : BLOCK;
}

static bool is_ascii(block bytes) { return first_set((block)(bytes >= 0x80)) == BLOCK; }

static size_t plain_prefix(block bytes) {
  return first_set(
      (block)((bytes < ' ') | (bytes == '"') | (bytes == '\\') | (bytes == '<') | (bytes == '>') | (bytes == '&')));
}

static char *put(char *out, const char spelling[8]) { return (char *)memcpy(out, spelling, 8) + spelling[7]; }

static block within(block bytes, uint8_t first, uint8_t last) { return (block)((bytes >= first) & (bytes <= last)); }

// For each byte that starts a valid UTF-8 character of several bytes, one bit for each of them. Reads 3 past the block.
static block character_starts(const uint8_t *at) {
  block first = load(at), second = load(at + 1);
  block overlong = (block)(((first == 0xe0) & (second < 0xa0)) | ((first == 0xf0) & (second < 0x90)));
  block forbidden = (block)(((first == 0xed) & (second >= 0xa0)) | ((first == 0xf4) & (second >= 0x90)));
  block two = within(second, 0x80, 0xbf) & ~(overlong | forbidden);
  block three = two & within(load(at + 2), 0x80, 0xbf), four = three & within(load(at + 3), 0x80, 0xbf);
  return (within(first, 0xc2, 0xdf) & two & 3) | (within(first, 0xe0, 0xef) & three & 7) |
         (within(first, 0xf0, 0xf4) & four & 15);
}

// Writes at most 6 bytes for each one read, and may scribble on a block more. Beyond ASCII, no branch depends on a
// single byte: in binary data it would be guessed wrong all the time.
static char *escape(const uint8_t *at, const uint8_t *end, char *out, const uint8_t *readable_end, spellings table) {
  unsigned in_character = 0; // a bit for this byte and each next one
  for (size_t size; at < end; at += size) {
    size = end - at < BLOCK ? end - at : BLOCK;
    if (readable_end - at >= BLOCK && is_ascii(load(at))) {
      size_t plain = plain_prefix(load(at));
      memcpy(out, at, BLOCK);
      if (plain < size) out = put(out + plain, table[at[plain]]), size = plain + 1;
      else out += size;
      continue;
    }
    uint8_t padded[BLOCK + 3] = {0};
    bool near_end = readable_end - at < BLOCK + 3;
    block starts = character_starts(near_end ? memcpy(padded, at, readable_end - at) : at);
    for (size_t index = 0; index < size; index++, in_character >>= 1) {
      in_character |= starts[index];
      out = put(out, table[(in_character & 1) << 8 | at[index]]);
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
    if (before_size + 6 * size + BLOCK + after_size > output_size - written) break;
    char *out = mempcpy(output + written, before, before_size);
    out = escape(line, line + size, out, input + input_size, tables[keep_bytes]);
    written = (char *)mempcpy(out, after, after_size) - output;
    read += size;
  }
  uint32_t *counts = (uint32_t *)to_word(env, values[5]);
  counts[0] = read;
  counts[1] = written;
  return NULL;
}

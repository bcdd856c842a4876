#include "text.h"

#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

void io_describe(io_error *error, const char *path, long line, const char *format, ...) {
  char cause[512];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (line > 0) {
    snprintf(error->message, sizeof error->message, "%.400s:%ld: %s", path, line, cause);
  } else {
    snprintf(error->message, sizeof error->message, "%.400s: %s", path, cause);
  }
}

bool grow(void *array_pointer, size_t *capacity, size_t count, size_t item_bytes) {
  void *array = NULL;
  memcpy(&array, array_pointer, sizeof array);
  if (array && count < *capacity) return true;
  const size_t larger = count + count / 2 + 16;
  array = realloc(array, larger * item_bytes);
  if (!array) return false;
  memcpy(array_pointer, &array, sizeof array);
  *capacity = larger;
  return true;
}

static bool has_utf16_mark(const char *bytes, size_t length) {
  return length >= 2 && (!memcmp(bytes, "\xff\xfe", 2) || !memcmp(bytes, "\xfe\xff", 2));
}

static bool read_bytes(gzFile file, const char *path, char binary_mark, char **bytes,
                       size_t *length, io_error *error) {
  enum { BLOCK = 1 << 16 };
  size_t capacity = 0;
  for (int got = 1; got > 0;) {
    if (!grow(bytes, &capacity, *length + BLOCK, 1)) return io_out_of_memory(error, path);
    got = gzread(file, *bytes + *length, BLOCK);
    if (got <= 0) break;
    *length += (size_t)got;
    if (*length > MAX_TEXT_BYTES) return io_fail(error, path, 0, "larger than the limit of 1 GiB");
    /* The decoder will refuse it, so the rest of a binary file need not be read. */
    const bool binary = binary_mark && **bytes == binary_mark;
    if (!binary && !has_utf16_mark(*bytes, *length) && memchr(*bytes + *length - got, 0, got))
      return true;
  }
  int code = Z_OK;
  gzerror(file, &code);
  if (code == Z_OK) return true;
  return io_fail(error, path, 0, "%s",
                 code == Z_ERRNO ? strerror(errno) : "the gzip data is damaged or truncated");
}

bool read_raw(const char *path, char binary_mark, char **bytes, size_t *length, io_error *error) {
  *bytes = NULL;
  *length = 0;
  gzFile file = gzopen(path, "rb");
  if (!file) return io_fail(error, path, 0, "%s", strerror(errno));
  const bool read = read_bytes(file, path, binary_mark, bytes, length, error);
  gzclose(file);
  if (!read) free(*bytes);
  return read;
}

bool text_read(const char *path, text *t, io_error *error) {
  *t = (text){.path = path};
  char *bytes = NULL;
  size_t length = 0;
  return read_raw(path, 0, &bytes, &length, error) && text_decode(path, bytes, length, t, error);
}

/* Returns false, with t unchanged, if it is not in that encoding. */
static bool convert(text *t, const char *encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if ((intptr_t)converter == -1) return false;
  size_t unread = t->length, room = 3 * t->length;
  char *converted = malloc(room + 1), *in = t->data, *out = converted;
  const bool done = converted && iconv(converter, &in, &unread, &out, &room) != (size_t)-1;
  iconv_close(converter);
  free(done ? t->data : converted);
  if (!done) return false;
  t->data = converted;
  t->length = (size_t)(out - converted);
  return true;
}

static bool is_ascii(const text *t) {
  unsigned char bits = 0;
  for (size_t i = 0; i < t->length; i++) bits |= (unsigned char)t->data[i];
  return bits < 0x80;
}

static bool to_utf8(text *t) {
  if (has_utf16_mark(t->data, t->length)) return convert(t, "UTF-16");
  return is_ascii(t) || convert(t, "UTF-8") || convert(t, "WINDOWS-1252") ||
         convert(t, "ISO-8859-1");
}

static void unify_line_ends(text *t) {
  const char *in = t->data, *end = in + t->length;
  if (t->length >= 3 && !memcmp(in, "\xef\xbb\xbf", 3)) in += 3;
  if (end > in && end[-1] == '\x1a') end--; /* the end-of-file mark of DOS */
  char *out = t->data;
  for (; in < end; in++) {
    if (*in == '\r' && in + 1 < end && in[1] == '\n') continue;
    *out++ = (char)(*in == '\r' ? '\n' : *in);
  }
  *out = 0;
  t->length = (size_t)(out - t->data);
}

bool text_decode(const char *path, char *bytes, size_t length, text *t, io_error *error) {
  *t = (text){.path = path, .length = length};
  t->data = bytes;
  if (!to_utf8(t) || memchr(t->data, 0, t->length)) {
    text_free(t);
    return io_fail(error, path, 0,
                   "not a text file in UTF-8, Windows-1252, or UTF-16 with a byte-order mark");
  }
  unify_line_ends(t);
  t->cursor = t->data;
  return true;
}

void text_free(text *t) {
  free(t->data);
  t->data = t->cursor = NULL;
}

char *text_next_line(text *t) {
  char *line = t->cursor;
  if (!*line) return NULL;
  t->cursor += strcspn(line, "\n");
  if (*t->cursor) *t->cursor++ = 0;
  t->line++;
  return line;
}

int split_words(char *line, char **words, int capacity) {
  int count = 0;
  char *rest = NULL;
  for (char *word = strtok_r(line, " \t", &rest); word; word = strtok_r(NULL, " \t", &rest)) {
    if (count < capacity) words[count] = word;
    count++;
  }
  return count;
}

/* strcasecmp would depend on the locale. */
bool is_keyword(const char *word, const char *keyword) {
  for (; *word && *keyword; word++, keyword++) {
    if (*word != *keyword && (*word < 'a' || *word > 'z' || *word - 'a' + 'A' != *keyword))
      return false;
  }
  return !*word && !*keyword;
}

bool parse_number(const char *word, double *value) {
  if (!*word || word[strspn(word, "0123456789+-.eE")]) return false;
  const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
  if (!plain) return false;
  const locale_t previous = uselocale(plain);
  char *end = NULL;
  *value = strtod(word, &end);
  uselocale(previous);
  freelocale(plain);
  return !*end && isfinite(*value);
}

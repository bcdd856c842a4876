#include "nl_stream.h"

#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

void nl_fail(nl_stream *s, const char *format, ...) {
  if (s->failed) return;
  s->failed = true;
  char cause[256];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  if (s->binary) {
    io_describe(s->error, s->path, 0, "at byte %td: %s", s->at - s->first, cause);
  } else {
    io_describe(s->error, s->path, s->line, "%s", cause);
  }
}

static void skip_blanks(nl_stream *s) {
  while (s->at < s->end && (*s->at == ' ' || *s->at == '\t' || *s->at == '\r')) s->at++;
}

bool nl_has_number(nl_stream *s) {
  skip_blanks(s);
  return !s->failed && s->at < s->end && *s->at != '\n' && *s->at != '#';
}

/* A last line without its end may have lost digits too. */
static void finish_line(nl_stream *s) {
  if (nl_has_number(s)) nl_fail(s, "the line has more than it should");
  const char *end = memchr(s->at, '\n', (size_t)(s->end - s->at));
  if (!end) nl_fail(s, "the file ends within a line");
  s->at = end ? end + 1 : s->end;
  s->in_line = false;
}

bool nl_has_record(nl_stream *s) {
  if (s->in_line) finish_line(s);
  for (; !s->binary && !s->failed && !nl_has_number(s) && s->at < s->end; s->line++) finish_line(s);
  return !s->failed && s->at < s->end;
}

void nl_record(nl_stream *s) {
  if (!nl_has_record(s)) nl_fail(s, "the file ends too early");
  s->in_line = !s->binary;
  s->line++;
}

char nl_key(nl_stream *s) {
  nl_record(s);
  return (char)(s->failed ? 0 : *s->at++);
}

static void take_bytes(nl_stream *s, void *to, size_t count) {
  if ((size_t)(s->end - s->at) < count) nl_fail(s, "the file ends too early");
  for (size_t i = 0; i < count && !s->failed; i++)
    ((char *)to)[s->swapped ? count - 1 - i : i] = *s->at++;
}

static void take_word(nl_stream *s, char *word, size_t size) {
  size_t length = 0;
  if (!nl_has_number(s)) nl_fail(s, "the line has less than it should");
  for (; !s->failed && s->at < s->end && !strchr(" \t\r\n#", *s->at); s->at++) {
    if (length + 1 < size)
      word[length++] = *s->at;
    else
      word[size - 2] = '~';
  }
  word[length] = 0;
}

double nl_number(nl_stream *s) {
  double value = 0;
  if (s->binary) {
    take_bytes(s, &value, sizeof value);
  } else {
    char word[400] = "";
    take_word(s, word, sizeof word);
    const char *digits = word + (*word == '-' || *word == '+');
    if (!strcasecmp(digits, "infinity") || !strcasecmp(digits, "inf"))
      return *word == '-' ? -INFINITY : INFINITY;
    if (!parse_number(word, &value)) nl_fail(s, "\"%.40s\" is no number", word);
  }
  if (isnan(value)) nl_fail(s, "a number is NaN");
  return s->failed ? 0 : value;
}

double nl_whole(nl_stream *s, size_t bytes) {
  if (!s->binary) return nl_number(s);
  int16_t small = 0;
  int32_t usual = 0;
  take_bytes(s, bytes == sizeof small ? (void *)&small : (void *)&usual, bytes);
  return small + usual;
}

int nl_index(nl_stream *s, long limit, const char *what) {
  const double value = nl_whole(s, sizeof(int32_t));
  if (value < 0 || value >= (double)limit || value != floor(value))
    nl_fail(s, "%.17g is out of range for %s", value, what);
  return s->failed ? 0 : (int)value;
}

void nl_name(nl_stream *s, char *name, size_t size) {
  if (!s->binary) {
    take_word(s, name, size);
    return;
  }
  const int length = nl_index(s, s->end - s->at - 3, "the length of a name");
  snprintf(name, size, "%.*s", length, s->at);
  s->at += length;
}

/* The items of a .nl file, as text or binary. The first failure is kept, and all reads after it
 * give 0. */
#pragma once

#include "io/text.h"

typedef struct {
  const char *path, *first, *at, *end;
  long line; /* of the item that was read last */
  bool binary, swapped, failed;
  bool in_line; /* the rest of the line is a comment */
  io_error *error;
} nl_stream;

void nl_fail(nl_stream *s, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Starts a record, which in a text is a line. */
void nl_record(nl_stream *s);
bool nl_has_record(nl_stream *s);
/* Whether a line of text has another number. */
bool nl_has_number(nl_stream *s);

/* Starts a record, and returns its first character. */
char nl_key(nl_stream *s);
double nl_number(nl_stream *s);
/* An integer of so many bytes. */
double nl_whole(nl_stream *s, size_t bytes);
/* An integer from 0 up to but without limit. what names it in an error. */
int nl_index(nl_stream *s, long limit, const char *what);
/* Cuts a long name short. */
void nl_name(nl_stream *s, char *name, size_t size);

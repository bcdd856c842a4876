/* Text files as users have them, and errors that say where in one a fault lies. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_TEXT_BYTES = 1 << 30 };

typedef struct {
  char message[1024];
} io_error;

/* Writes "path:line: message", without the line if it is 0. */
void io_describe(io_error *error, const char *path, long line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
#define io_fail(...) (io_describe(__VA_ARGS__), false)
#define io_out_of_memory(error, path) io_fail(error, path, 0, "out of memory")

/* UTF-8 with \n for every line end, and a NUL at the end alone. */
typedef struct {
  const char *path;
  char *data;
  size_t length;
  char *cursor; /* the start of the next line */
  long line;    /* the number of the last line taken */
} text;

/* Reads a plain or gzip file in UTF-8, UTF-16 with a byte-order mark, or Windows-1252. */
bool text_read(const char *path, text *t, io_error *error);
/* The bytes of a plain or gzip file, from malloc and with room for one more. One that holds a NUL
 * is read to its end only if it starts with binary_mark. */
bool read_raw(const char *path, char binary_mark, char **bytes, size_t *length, io_error *error);
/* As text_read, for bytes from malloc, with room for one more, which t then owns. */
bool text_decode(const char *path, char *bytes, size_t length, text *t, io_error *error);
void text_free(text *t);

/* Cuts the next line off in place. Returns NULL at the end. */
char *text_next_line(text *t);
/* Cuts a line into words in place. Returns their number, which may exceed those stored. */
int split_words(char *line, char **words, int capacity);
/* Whether word is the keyword in either letter case. keyword is in capitals. */
bool is_keyword(const char *word, const char *keyword);

/* A finite decimal number and nothing else, in any locale. */
bool parse_number(const char *word, double *value);

/* Makes room for item number count in an array from malloc, and keeps it on failure. */
bool grow(void *array_pointer, size_t *capacity, size_t count, size_t item_bytes);

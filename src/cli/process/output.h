/* Where results go. A file appears whole or not at all. */
#pragma once

#include <cjson/cJSON.h>
#include <stdbool.h>
#include <stdio.h>

typedef struct {
  FILE *stream;
  const char *path;
  char *destination, *temporary; /* NULL unless a regular file is being replaced */
} output;

/* A NULL path means standard output. These complain when they fail. */
bool output_open(output *o, const char *path);
/* Without keep, an earlier file stays as it was. */
bool output_close(output *o, bool keep);

bool is_terminal(FILE *stream);

/* A decimal that reads back as the same double; nothing for NaN. */
void print_exactly(FILE *out, double value);
/* A CSV cell that no spreadsheet takes for a formula. The suffix needs no quotes. */
void print_text_cell(FILE *out, const char *text, const char *suffix);
bool add_array(cJSON *object, const char *name, const double *values, int count);
/* Prints the object on one line and deletes it. It is not complete if memory ran out on the way. */
bool print_json(FILE *out, cJSON *object, bool complete);

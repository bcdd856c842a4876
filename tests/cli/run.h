/* Runs the command as a user would, in a folder that lasts for one test. */
#pragma once

#include <criterion/criterion.h>
#include <stddef.h>

typedef struct {
  int status;
  const char *out, *err; /* until the next run */
} outcome;

void enter_folder(void);
void leave_folder(void);

void write_bytes(const char *path, const char *bytes, size_t length);
void write_file(const char *path, const char *text);
/* The text lasts until the next call. */
const char *read_file(const char *path);
int count_files(void);

/* arguments are separated by spaces. */
outcome run(const char *arguments);
/* Asserts an exit status of 0, and returns the output. */
const char *run_well(const char *arguments);
/* Asserts an exit status of 2, no output, and these words in the message. */
void expect_complaint(const char *arguments, const char *words);

/* Asserts the number of a JSON field, or its entry if it is an array, on the first line. */
void expect_field(const char *json, const char *name, int entry, double value);
double field(const char *json, const char *name, int entry);

/* The number in a cell of CSV text, counted from 0. */
double csv_number(const char *text, int row, int column);

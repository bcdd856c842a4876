/* The prices or returns that were read from a file. */
#pragma once

#include "io/text.h"

enum { MAX_NOTES = 8 };

typedef struct {
  int rows;
  double *values;            /* rows x assets, oldest first; NaN where missing */
  io_error notes[MAX_NOTES]; /* on what was assumed or left out */
  int note_count;
} history;

/* Files of prices or returns, as people have them. docs/file-formats.md gives the rules. */
#pragma once

#include "market.h"

enum { MAX_NOTES = 8 };

typedef struct {
  int rows;
  double *values;            /* rows x assets, oldest first; NaN where missing */
  io_error notes[MAX_NOTES]; /* on what was assumed or left out */
  int note_count;
} history;

/* mark is the decimal mark, or 0 to find it. The market gets the names, and the caller frees it and
 * the values even after an error. */
bool read_history(const char *path, bool prices, char mark, market *m, history *h, io_error *error);

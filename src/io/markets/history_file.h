/* Files of prices or returns, as people have them. docs/file-formats.md gives the rules. */
#pragma once

#include "history.h"
#include "market.h"

/* mark is the decimal mark, or 0 to find it. The market gets the names, and the caller frees it and
 * the values even after an error. */
bool read_history(const char *path, bool prices, char mark, market *m, history *h, io_error *error);

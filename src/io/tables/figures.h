/* Numbers as spreadsheets and data vendors write them. */
#pragma once

#include <stdbool.h>

/* Whether a cell is empty, or a word such as NA. */
bool is_missing_word(const char *cell);

/* mark is the decimal mark. A figure may have separators between thousands, a currency sign, a
 * percent sign, and parentheses for a minus. */
bool parse_figure(const char *cell, char mark, double *value);

/* With either decimal mark. */
bool is_figure(const char *cell);
/* Digits alone. */
bool is_integer(const char *cell);

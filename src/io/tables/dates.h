/* Dates in their common spellings. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* How to read three numbers of which none has four digits first. */
typedef enum { DAY_FIRST, MONTH_FIRST, YEAR_FIRST, DATE_ORDERS } date_order;

/* A key that sorts by date and time of day, or -1 if the cell is no date in that order. */
int64_t date_key(const char *cell, date_order order);
/* In any order. */
bool is_date(const char *cell);

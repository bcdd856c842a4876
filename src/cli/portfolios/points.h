/* Portfolios, and how they are printed. */
#pragma once

#include "io/markets/market.h"

#include <batchopt/portfolio.h>
#include <stdio.h>

enum { DEFAULT_POINTS = 20 };

typedef struct {
  size_t count;
  bopt_portfolios at;
  bopt_spreads spreads; /* weights is NULL unless they are resampled */
} points;

/* Complains when it fails. The caller frees them in either case. */
bool allocate_points(points *p, size_t count, int assets, bool with_spreads);
void free_points(points *p);
size_t count_status(const points *p, bopt_status status);

/* A table for a terminal, and otherwise CSV. */
void print_points(const market *m, const points *p, FILE *out);

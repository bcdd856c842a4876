/* The distinct minima that a search has found so far, best first. */
#pragma once

#include <stdint.h>

typedef struct {
  double objective;
  int64_t reached, start;
  int64_t place; /* of its x */
} minimum;

typedef struct {
  int n, capacity, count;
  int64_t unlisted;
  minimum *sorted;    /* capacity */
  double *x;          /* capacity x n */
  const double *size; /* n: a variable counts as at least this large */
} minima_list;

/* Starts must come in the order of their numbers. */
void note_minimum(minima_list *list, int64_t start, double objective, const double *x);

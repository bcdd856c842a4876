/* The two nonlinear models as compiled code with their gradients, which is the peers' best case.
 * The rows are at most 0 for Himmelblau's function, and equal to 0 for the equilibrium. */
#pragma once

#include "adapter.h"

#include <math.h>
#include <string.h>

enum { MOST_VARIABLES = 10, MOST_ROWS = 3 };

typedef struct {
  search_model model;
  int n, m;
  double bound;
  double x[MOST_VARIABLES]; /* where the rest was evaluated */
  double f, gradient[MOST_VARIABLES], rows[MOST_ROWS], jacobian[MOST_ROWS * MOST_VARIABLES];
} evaluation;

static inline evaluation begin_evaluation(search_model model) {
  return model == HIMMELBLAU_B
             ? (evaluation){.model = model, .n = 2, .m = 2, .bound = INFINITY, .x = {NAN}}
             : (evaluation){.model = model, .n = 10, .m = 3, .bound = 100, .x = {NAN}};
}

static inline void evaluate_himmelblau(evaluation *e, double x, double y) {
  const double u = x * x + y - 11, v = x + y * y - 7, jacobian[] = {-2 * (x + 2), 1, 4, -10};
  e->f = u * u + v * v;
  e->gradient[0] = 4 * x * u + 2 * v;
  e->gradient[1] = 2 * u + 4 * y * v;
  e->rows[0] = y - (x + 2) * (x + 2);
  e->rows[1] = 4 * x - 10 * y;
  memcpy(e->jacobian, jacobian, sizeof jacobian);
}

static inline void evaluate_equilibrium(evaluation *e, const double *x) {
  static const double energy[] = {-6.089,  -17.164, -34.054, -5.914,  -24.721,
                                  -14.986, -24.1,   -10.708, -26.662, -22.179};
  static const double atoms[3][10] = {{1, 2, 2, 0, 0, 1, 0, 0, 0, 1},
                                      {0, 0, 0, 1, 2, 1, 1, 0, 0, 0},
                                      {0, 0, 1, 0, 0, 0, 1, 1, 2, 1}};
  double amount[10], total = 0;
  for (int j = 0; j < 10; j++) total += amount[j] = exp(x[j]);
  const double scale = log(total);
  e->f = 0;
  for (int j = 0; j < 10; j++) e->f += e->gradient[j] = amount[j] * (energy[j] + x[j] - scale);
  for (int i = 0; i < 3; i++) {
    e->rows[i] = i == 0 ? -2 : -1;
    for (int j = 0; j < 10; j++) e->rows[i] += e->jacobian[10 * i + j] = atoms[i][j] * amount[j];
  }
}

/* The callbacks at one point share the work. */
static inline const evaluation *evaluate(evaluation *e, const double *x) {
  if (!memcmp(e->x, x, (size_t)e->n * sizeof *x))
    return e; // NOLINT(bugprone-suspicious-memory-comparison)
  memcpy(e->x, x, (size_t)e->n * sizeof *x);
  if (e->model == HIMMELBLAU_B)
    evaluate_himmelblau(e, x[0], x[1]);
  else
    evaluate_equilibrium(e, x);
  return e;
}

/* A chunk of Monte-Carlo scenarios as plain data. All its arrays are on the host or on one GPU. */
#pragma once

#include <batchopt/solver.h>
#include <stdbool.h>

/* Where a scenario's returns come from. */
typedef enum { EVERY_PERIOD, BOOTSTRAP, NORMAL_PERIODS, WISHART } sampling;

typedef struct sampler {
  sampling kind;
  int n, risky; /* the assets from risky on have a constant return */
  int periods, history_periods;
  bool shrink;
  uint64_t seed;
  const double *history; /* history_periods x risky */
  const double *mean;    /* n: of one period */
  const double *root;    /* risky x risky: root'root is the covariance of one period */
} sampler;

/* The doubles of scratch that one estimate takes. */
static inline int64_t sampler_scratch(const sampler *s) {
  return 3 * (int64_t)s->risky + 8 + (s->kind == BOOTSTRAP ? s->periods : 0);
}

typedef enum { DRAW_SCENARIOS, AIM_AT_POINT, REDUCE_SCENARIOS } scenario_step;

/* A portfolio's columns are its weights, its return and its standard deviation. */
enum { EXTRA_COLUMNS = 2 };
/* The tally of a sweep. */
enum { AVERAGED, FIRST_FAILURE, TALLY_CELLS };

typedef struct {
  scenario_step step;
  struct sampler sampler;
  int rows, points;
  int point;           /* that AIM_AT_POINT aims at, after it has filed the one before */
  bool ends_at_vertex; /* the greatest return is finite, and its LP gives the last point */
  int64_t first, count;
  int64_t scratch_size;
  const double *A, *row_lower, *row_upper, *mean, *covariance; /* of the given market */

  /* For each scenario. */
  double *hessians, *matrices, *gradients, *lowers, *uppers; /* its QPs, and the LP's -mean */
  double *x, *vertex; /* n: the latest solution, and the LP's */
  bopt_status *status, *vertex_status;
  double *span;       /* 2: the first and the last target */
  double *failure;    /* 0, or the first status that was not optimal */
  double *portfolios; /* points x columns */
  double *scratch;
  /* NULL, or for a chunk that has been thinned out: whose failure and portfolios are meant. */
  const int64_t *owner;

  double *moments; /* points x columns x 2: the mean and the sum of squared deviations */
  double *tally, *tally_after; /* this chunk */
} scenario_job;

static inline int64_t scenario_items(const scenario_job *c) {
  return c->step == REDUCE_SCENARIOS ? c->points : c->count;
}

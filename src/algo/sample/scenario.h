/* The steps between the solves of a resampled frontier. Each takes one item for a team. */
#pragma once

#include "estimate.h"

FN int columns_of(const scenario_job *c) { return c->sampler.n + EXTRA_COLUMNS; }

FN double *portfolio_of(const scenario_job *c, int64_t i, int64_t point) {
  return c->portfolios + (i * c->points + point) * columns_of(c);
}

FN double target_of(const scenario_job *c, int64_t i, int point) {
  const double share = (double)point / (c->points - 1);
  return (1 - share) * c->span[2 * i] + share * c->span[2 * i + 1];
}

FN void draw_scenario(const scenario_job *c, int64_t i) {
  const int n = c->sampler.n, m = c->rows;
  double *a = c->matrices + i * m * n, *mean = a + (int64_t)(m - 1) * n;
  estimate(&c->sampler, c->first + i, mean, c->hessians + i * n * n,
           c->scratch + i * c->scratch_size);
  EACH(entry, (m - 1) * n) a[entry] = c->A[entry];
  EACH(j, n) c->gradients[i * n + j] = -mean[j];
  EACH(k, m) {
    c->lowers[i * m + k] = c->row_lower[k];
    c->uppers[i * m + k] = c->row_upper[k];
  }
  if (TEAM_RANK == 0) c->failure[i] = 0;
}

FN double inner_product(int n, const double *a, const double *b) {
  double sum = 0;
  EACH(j, n) sum += a[j] * b[j];
  return team_sum(sum);
}

FN void file_portfolio(const scenario_job *c, int64_t i, int point, const double *x,
                       bopt_status status) {
  const int n = c->sampler.n;
  if (c->owner) i = c->owner[i];
  double *columns = portfolio_of(c, i, point), variance = 0;
  EACH(j, n) {
    columns[j] = x[j];
    for (int k = 0; k < n && x[j] != 0; k++)
      variance += x[j] * c->covariance[(int64_t)j * n + k] * x[k];
  }
  const double risk = sqrt(larger(team_sum(variance), 0)), gain = inner_product(n, c->mean, x);
  if (TEAM_RANK != 0) return;
  columns[n] = gain;
  columns[n + 1] = risk;
  if (status != BOPT_OPTIMAL && c->failure[i] == 0) c->failure[i] = status;
}

/* Files the point that was just solved, and sets the return row for the next. */
FN void aim_at_point(const scenario_job *c, int64_t i) {
  const int n = c->sampler.n, m = c->rows;
  const double *x = c->x + i * n, *mean = c->matrices + (i * m + m - 1) * n,
               *vertex = c->vertex + i * n;
  double *span = c->span + 2 * i;
  file_portfolio(c, i, c->point - 1, x, c->status[i]);
  if (c->point == 1 && c->points > 1) {
    double highest = -INFINITE, lowest = INFINITE;
    EACH(j, n) {
      highest = larger(highest, mean[j]);
      lowest = smaller(lowest, mean[j]);
    }
    const double first = inner_product(n, mean, x), spread = team_max(highest) - team_min(lowest);
    const double last = c->ends_at_vertex ? inner_product(n, mean, vertex) : first + spread;
    if (c->ends_at_vertex) file_portfolio(c, i, c->points - 1, vertex, c->vertex_status[i]);
    if (TEAM_RANK == 0) {
      span[0] = smaller(first, last);
      span[1] = last;
    }
  }
  if (TEAM_RANK != 0 || c->point == c->points) return;
  c->lowers[i * m + m - 1] = c->uppers[i * m + m - 1] = target_of(c, i, c->point);
}

/* Welford's update in the order of the scenarios, so that no bit depends on the chunks. */
FN void reduce_point(const scenario_job *c, int64_t point) {
  double *moments = c->moments + 2 * point * columns_of(c);
  double count = c->tally[AVERAGED], failure = c->tally[FIRST_FAILURE];
  for (int64_t i = 0; i < c->count; i++) {
    if (failure == 0) failure = c->failure[i];
    if (c->failure[i] != 0) continue;
    const double *columns = portfolio_of(c, i, point);
    count += 1;
    EACH(j, columns_of(c)) {
      const double value = columns[j], deviation = value - moments[2 * j];
      moments[2 * j] += deviation / count;
      moments[2 * j + 1] += deviation * (value - moments[2 * j]);
    }
  }
  if (point > 0 || TEAM_RANK != 0) return;
  c->tally_after[AVERAGED] = count;
  c->tally_after[FIRST_FAILURE] = failure;
}

FN void take_scenario_step(const scenario_job *c, int64_t item) {
  switch (c->step) {
  case DRAW_SCENARIOS: draw_scenario(c, item); break;
  case AIM_AT_POINT: aim_at_point(c, item); break;
  default: reduce_point(c, item);
  }
}

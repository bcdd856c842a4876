/* Draws the members of the random families. All but the portfolios have a planted optimum: x and
 * the multipliers are drawn, and g and the limits follow from the optimality conditions. */
#pragma once

#include "algo/base/family_shape.h"
#include "algo/base/random.h"

enum {
  STREAM_HESSIAN,
  STREAM_ROWS,
  STREAM_X,
  STREAM_Y,
  STREAM_ORDER,
  STREAM_SIZES,
  STREAM_LOADINGS,
  STREAM_RETURNS,
  STREAM_FACTORS
};

/* out = scale x'x + shift I, for the depth x n matrix x. */
FN void set_gram(int n, int depth, const double *x, double scale, double shift, double *out) {
  EACH(entry, n * n) {
    const int i = entry / n, j = entry % n;
    if (j > i) continue;
    double sum = 0;
    for (int k = 0; k < depth; k++) sum += x[k * n + i] * x[k * n + j];
    out[i * n + j] = out[j * n + i] = scale * sum + (i == j ? shift : 0);
  }
  team_sync();
}

FN void draw_matrices(const family_shape *f, random_source source, double *record,
                      double *scratch) {
  if (f->kind != BOPT_FAMILY_LP) {
    draw(source, STREAM_HESSIAN, NORMAL, f->n * f->n, scratch);
    set_gram(f->n, f->n, scratch, 1.0 / f->n, 0.1, record + f->H);
  }
  draw(source, STREAM_ROWS, NORMAL, f->m * f->n, record + f->A);
}

/* A random choice of `active` among count inequalities gets a multiplier, and the rest a slack. */
FN void draw_activity(random_source source, int count, int active, double *multiplier,
                      double *slack) {
  draw(source, STREAM_ORDER, UNIFORM, count, slack);
  draw(source, STREAM_SIZES, UNIFORM, count, multiplier);
  EACH(i, count) {
    int rank = 0;
    for (int j = 0; j < count; j++) rank += slack[j] < slack[i] || (slack[j] == slack[i] && j < i);
    multiplier[i] = (rank < active ? 1 : -1) * (multiplier[i] + 0.1);
  }
  team_sync();
  EACH(i, count) {
    slack[i] = larger(-multiplier[i], 0);
    multiplier[i] = larger(multiplier[i], 0);
  }
  team_sync();
}

FN void plant_optimum(const family_shape *f, random_source source, const double *matrices,
                      double *record, double *scratch) {
  const int n = f->n, m = f->m;
  const double *h = matrices + f->H, *a = matrices + f->A;
  double *x = record + f->x, *g = record + f->g, *limits = record + f->limits, *y = scratch;
  /* g starts as z, and limits as the rows' slacks. */
  const bool bounded = f->kind == BOPT_FAMILY_LP || f->kind == BOPT_FAMILY_QP_EQ_BOX;
  if (bounded) {
    draw_activity(source, n, f->kind == BOPT_FAMILY_LP ? n - m : n / 4, g, x);
    draw(source, STREAM_Y, NORMAL, m, y);
  } else {
    draw_activity(source, m, n / 2, y, limits);
    draw(source, STREAM_X, NORMAL, n, x);
  }
  EACH(i, m) {
    double sum = bounded ? 0 : -limits[i];
    for (int j = 0; j < n; j++) sum += a[i * n + j] * x[j];
    limits[i] = sum;
  }
  EACH(j, n) {
    double sum = bounded ? g[j] : 0;
    for (int i = 0; i < m; i++) sum += a[i * n + j] * y[i];
    for (int i = 0; i < n && f->kind != BOPT_FAMILY_LP; i++) sum -= h[i * n + j] * x[i];
    g[j] = sum;
  }
  team_sync();
}

/* The market is MARKET_COLUMNS rows of n: yearly figures of the size that stocks have. */
FN void draw_market(int n, random_source source, double *market) {
  double *own = market + MARKET_FACTORS * n, *mean = own + n;
  draw(source, STREAM_LOADINGS, NORMAL, MARKET_FACTORS * n, market);
  draw(source, STREAM_SIZES, UNIFORM, 2 * n, own);
  EACH(j, n) {
    market[j] = 0.15 + 0.05 * market[j];
    for (int k = 1; k < MARKET_FACTORS; k++) market[k * n + j] *= 0.07;
    own[j] = 0.1 + 0.2 * own[j];
    mean[j] = 0.02 + 0.12 * mean[j];
  }
  team_sync();
}

FN void draw_portfolio(const family_shape *f, random_source source, const double *market,
                       double *record, double *scratch) {
  const int n = f->n, periods = DRAWS_PER_ASSET * n;
  const double *own = market + MARKET_FACTORS * n, *mean = own + n;
  double *returns = scratch, *factors = scratch + periods * n;
  draw(source, STREAM_RETURNS, NORMAL, periods * n, returns);
  draw(source, STREAM_FACTORS, NORMAL, periods * MARKET_FACTORS, factors);
  EACH(j, n) {
    double sum = 0;
    for (int p = 0; p < periods; p++) {
      double value = mean[j] + own[j] * returns[p * n + j];
      for (int k = 0; k < MARKET_FACTORS; k++) {
        value += market[k * n + j] * factors[p * MARKET_FACTORS + k];
      }
      returns[p * n + j] = value;
      sum += value;
    }
    const double average = sum / periods;
    for (int p = 0; p < periods; p++) returns[p * n + j] -= average;
    record[f->g + j] = -0.1 * average;
  }
  if (TEAM_RANK == 0) record[f->limits] = 1;
  team_sync();
  set_gram(n, periods, returns, 1.0 / (periods - 1), 0, record + f->H);
}

FN void draw_shared_record(const family_shape *f, double *shared, double *scratch) {
  const random_source source = {f->seed, UINT64_MAX};
  EACH(j, f->n) shared[f->zeros + j] = 0;
  if (f->kind == BOPT_FAMILY_PORTFOLIO) {
    EACH(j, f->n) shared[f->A + j] = 1;
    draw_market(f->n, source, shared + f->market);
  } else if (f->shared_rows) {
    draw_matrices(f, source, shared, scratch);
  }
  team_sync();
}

FN void draw_member(const family_shape *f, int64_t index, const double *shared, double *record,
                    double *scratch) {
  const random_source source = {f->seed, (uint64_t)index};
  if (f->kind == BOPT_FAMILY_PORTFOLIO) {
    draw_portfolio(f, source, shared + f->market, record, scratch);
    return;
  }
  if (!f->shared_rows) draw_matrices(f, source, record, scratch);
  plant_optimum(f, source, f->shared_rows ? shared : record, record, scratch);
}

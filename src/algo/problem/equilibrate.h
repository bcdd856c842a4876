/* Equilibration: finds the natural unit of each variable and row, by Curtis and Reid's fit
 *
 *   log2 |a[i][j]| = level[i] + level[j]
 *
 * over the entries of A and of two more rows, g and sqrt(diag H). Unlike equilibration by norms, it
 * has one solution, so it undoes any scaling of rows and columns. Negligible entries are left out.
 *
 * The data are never rescaled. Newton steps and unpivoted factorizations do not depend on diagonal
 * scaling, so the units enter only where it matters: norms, regularization and the starting point.
 * The workspace thus holds one copy of the problem, the caller's own, for the check to use. */
#pragma once

#include "data_sizes.h"

#define MAX_FIT_ROUNDS 40
/* In bits: an entry further below its row or column counts as if it were this far below. */
#define FIT_REACH 6.0
/* In bits: the fit ends when no variable's unit moves by more. */
#define FIT_SETTLED 0.5

typedef struct {
  noise_thresholds noise;
  reals level; /* N: columns, then rows */
  real gradient_level, curvature_level;
  double reach; /* FIT_REACH, or infinity while the levels are unknown */
} level_fit;

typedef struct {
  real sum, count;
} running_mean;

/* Adds what an entry of 2^logarithm says of one level, given the other. */
FN void observe(running_mean *mean, const level_fit *fit, mask counts, real logarithm, real own,
                real other) {
  mean->sum += only(counts, larger(logarithm - other, own - fit->reach));
  mean->count += only(counts, splat(1));
}

FN real mean_or_zero(real sum, real count) { return sum / larger(count, splat(1)); }

/* Over the entries of column or row k. */
FN running_mean observe_line(const task *t, const level_fit *fit, int k) {
  const matrix_line line = line_of_rows(t, k);
  const bool noisy = anyone(t->sizes.noisy); /* without noise, every nonzero counts */
  running_mean mean = {splat(0), splat(0)};
  for (int e = line.first; e < line.end; e++) {
    const real entry = entry_of(line, e);
    const int other = crossing_of(line, e);
    observe(&mean, fit, noisy ? counts_in_rows(&fit->noise, entry, k, other) : entry != 0,
            rough_log2(entry), fit->level[k], fit->level[other]);
  }
  return mean;
}

/* Leaves in units.per_unit how many entries of each row count. */
BULK void fit_rows(const task *t, level_fit *fit) {
  const int n = variables(t);
  const reals g = problem_of(t).g, h = problem_of(t).curvature, level = fit->level;
  EACH(i, t->job->layout.m) {
    const running_mean mean = observe_line(t, fit, n + i);
    level[n + i] = mean_or_zero(mean.sum, mean.count);
    units_of(t).per_unit[n + i] = mean.count;
  }
  running_mean of_g = {splat(0), splat(0)}, of_h = {splat(0), splat(0)};
  EACH(j, n) {
    observe(&of_g, fit, counts_in_gradient(&fit->noise, g, j), rough_log2(g[j]),
            fit->gradient_level, level[j]);
    observe(&of_h, fit, counts_in_hessian(&fit->noise, h, j), 0.5 * rough_log2(h[j]),
            fit->curvature_level, level[j]);
  }
  fit->gradient_level = mean_or_zero(team_sum(of_g.sum), team_sum(of_g.count));
  fit->curvature_level = mean_or_zero(team_sum(of_h.sum), team_sum(of_h.count));
  team_sync();
}

/* The same for the columns. Returns which of the moving problems have yet to settle. */
BULK mask fit_columns(const task *t, const level_fit *fit, mask moving) {
  const reals g = problem_of(t).g, h = problem_of(t).curvature, level = fit->level;
  real highest = splat(-INFINITE), lowest = splat(INFINITE);
  EACH(j, variables(t)) {
    running_mean mean = observe_line(t, fit, j);
    observe(&mean, fit, counts_in_gradient(&fit->noise, g, j), rough_log2(g[j]), level[j],
            fit->gradient_level);
    observe(&mean, fit, counts_in_hessian(&fit->noise, h, j), 0.5 * rough_log2(h[j]), level[j],
            fit->curvature_level);
    const real fitted = mean_or_zero(mean.sum, mean.count);
    highest = larger(highest, fitted - level[j]);
    lowest = smaller(lowest, fitted - level[j]);
    level[j] = pick(moving, fitted, level[j]);
    units_of(t).per_unit[j] = mean.count;
  }
  team_sync();
  return moving & (team_max(highest) - team_min(lowest) > FIT_SETTLED);
}

/* Leaves units.per_unit at zero for the rows and columns in which nothing counts. */
BULK void find_units(const task *t, noise_thresholds noise) {
  const int n = variables(t), count = constraints(t);
  const reals unit = units_of(t).unit, per_unit = units_of(t).per_unit;
  level_fit fit = {noise, scratch_of(t).a, splat(0), splat(0), INFINITE};
  fill(fit.level, count, splat(0));
  mask moving = everybody();
  for (int round = 0; round < MAX_FIT_ROUNDS && anyone(moving); round++) {
    fit_rows(t, &fit);
    moving = fit_columns(t, &fit, moving) & undecided(t);
    fit.reach = FIT_REACH;
  }
  EACH(j, n)
    unit[j] = only(per_unit[j] > 0, rough_exp2(clamp(-fit.level[j], splat(-250), splat(250))));
  team_sync();

  /* A row's unit is the most that it can be while no variable exceeds its own. */
  rows_times(t, ABSOLUTE, unit, unit + n);
  EACH(k, count) per_unit[k] = only(per_unit[k] > 0, 1.0 / unit[k]);
  team_sync();
}

/* A limit counts as zero if it is negligible beside the largest, and below noise_limit. */
BULK void equilibrate_above(task *t, double noise_limit) {
  const noise_thresholds noise = find_noise(t, scratch_of(t).b, scratch_of(t).c);
  t->sizes.noisy = has_noise_in_rows(t, &noise);
  find_units(t, noise);
  measure_data(t, &noise, noise_limit);
  complete_units(t);
}

FN void equilibrate(task *t) { equilibrate_above(t, NEXT_TO_NOTHING); }

/* For a problem that resists: its limits may hold the noise of larger numbers than 1. */
FN void equilibrate_leniently(task *t) { equilibrate_above(t, LARGEST_NOISE * t->job->tolerance); }

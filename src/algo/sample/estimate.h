/* The sample mean and covariance of a history, or of returns drawn like it. */
#pragma once

#include "algo/base/random.h"
#include "algo/base/scenario_job.h"

enum { STREAM_PERIODS, STREAM_MEAN, STREAM_FIRST_ROW };

/* out = scale z' root, over the entries of z from first on. */
FN void correlate(const sampler *s, const double *z, int first, double scale, double *out) {
  EACH(j, s->risky) out[j] = 0;
  for (int k = first; k < s->risky; k++) {
    const double weight = scale * z[k], *row = s->root + (int64_t)k * s->risky;
    EACH(j, s->risky) out[j] += weight * row[j];
  }
  team_sync();
}

/* x = the returns of period p, less centre. z is scratch; for a bootstrap it holds the draws. */
FN void observe_period(const sampler *s, random_source source, int p, const double *centre,
                       double *z, double *x) {
  team_sync();
  if (s->kind == NORMAL_PERIODS) {
    draw(source, STREAM_FIRST_ROW + p, NORMAL, s->risky, z);
    correlate(s, z, 0, 1, x);
    EACH(j, s->risky) x[j] += s->mean[j] - centre[j];
  } else {
    const int64_t row = s->kind == BOOTSTRAP ? (int64_t)(z[p] * s->history_periods) : p;
    EACH(j, s->risky) x[j] = s->history[row * s->risky + j] - centre[j];
  }
  team_sync();
}

FN void add_outer_product(const sampler *s, const double *x, double *covariance) {
  for (int i = 0; i < s->risky; i++) {
    const double weight = x[i];
    double *row = covariance + (int64_t)i * s->n;
    EACH(j, i + 1) row[j] += weight * x[j];
  }
  team_sync();
}

/* Marsaglia and Tsang's method, on the streams from first on that are step apart. */
FN double draw_chi_square(random_source source, int first, int step, int freedom, double *scratch) {
  const double shape = 0.5 * freedom + 1, d = shape - 1.0 / 3; /* of the gamma law one above */
  for (uint32_t stream = first;; stream += 2 * step) {
    team_sync();
    draw(source, stream, NORMAL, 1, scratch);
    draw(source, stream + step, UNIFORM, 2, scratch + 1);
    const double z = scratch[0], root = 1 + z / sqrt(9 * d), v = root * root * root;
    if (v > 0 && log(scratch[1]) < 0.5 * z * z + d - d * v + d * log(v)) {
      return 2 * d * v * exp(2 * log(scratch[2]) / freedom);
    }
  }
}

/* Normal returns have a normal mean and a Wishart sum of squares. Bartlett's decomposition draws
 * that as at most one outer product for each asset, however many periods there are. */
FN void draw_moments(const sampler *s, random_source source, double *mean, double *squares,
                     double *scratch) {
  const int risky = s->risky;
  double *x = scratch, *z = scratch + risky;
  draw(source, STREAM_MEAN, NORMAL, risky, z);
  correlate(s, z, 0, 1 / sqrt((double)s->periods), x);
  EACH(j, risky) mean[j] = s->mean[j] + x[j];
  for (int i = 0; i < risky && i < s->periods - 1; i++) {
    const double diagonal = sqrt(draw_chi_square(source, STREAM_FIRST_ROW + risky + i, risky,
                                                 s->periods - 1 - i, z + risky));
    draw(source, STREAM_FIRST_ROW + i, NORMAL, risky - i - 1, z + i + 1);
    if (TEAM_RANK == 0) z[i] = diagonal;
    team_sync();
    correlate(s, z, i, 1, x);
    add_outer_product(s, x, squares);
  }
}

/* Returns the sum of the fourth powers of the deviations' norms, if the covariance is to shrink. */
FN double sum_moments(const sampler *s, random_source source, double *mean, double *squares,
                      double *scratch) {
  double *x = scratch, *centre = x + s->risky, *z = centre + s->risky, fourth = 0;
  if (s->kind == BOOTSTRAP) draw(source, STREAM_PERIODS, UNIFORM, s->periods, z);
  /* About the first period, so that a constant return has no variance at all. */
  EACH(j, s->risky) mean[j] = 0;
  observe_period(s, source, 0, mean, z, centre);
  for (int p = 1; p < s->periods; p++) {
    observe_period(s, source, p, centre, z, x);
    EACH(j, s->risky) mean[j] += x[j];
  }
  EACH(j, s->risky) mean[j] = centre[j] + mean[j] / s->periods;
  for (int p = 0; p < s->periods; p++) {
    observe_period(s, source, p, mean, z, x);
    add_outer_product(s, x, squares);
    double norm = 0;
    EACH(j, s->shrink ? s->risky : 0) norm += x[j] * x[j];
    norm = s->shrink ? team_sum(norm) : 0;
    fourth += norm * norm;
  }
  return fourth;
}

/* Ledoit and Wolf's weight for the target level I: the error of S over its distance from it. */
FN double shrinkage_for(const sampler *s, const double *squares, double fourth, double *level) {
  const double periods = s->periods;
  double trace = 0, norm = 0;
  for (int i = 0; i < s->risky; i++) {
    EACH(j, i + 1) {
      const double entry = squares[(int64_t)i * s->n + j] / periods;
      trace += i == j ? entry : 0;
      norm += (i == j ? 1 : 2) * entry * entry;
    }
  }
  norm = team_sum(norm);
  *level = team_sum(trace) / s->risky;
  const double distance = norm - s->risky * *level * *level,
               error = (fourth / periods - norm) / periods;
  return distance > 0 ? clamp(error / distance, 0, 1) : 0;
}

/* Of one period. covariance is n x n. Returns the shrinkage. */
BULK double estimate(const sampler *s, int64_t scenario, double *mean, double *covariance,
                     double *scratch) {
  const random_source source = {s->seed, (uint64_t)scenario};
  const int64_t n = s->n;
  EACH(entry, s->n * s->n) covariance[entry] = 0;
  EACH(j, s->n - s->risky) mean[s->risky + j] = s->mean[s->risky + j];
  team_sync();
  double fourth = 0, level = 0;
  if (s->kind == WISHART) {
    draw_moments(s, source, mean, covariance, scratch);
  } else {
    fourth = sum_moments(s, source, mean, covariance, scratch);
  }
  const double shrinkage = s->shrink ? shrinkage_for(s, covariance, fourth, &level) : 0;
  const double scale = (1 - shrinkage) / (s->periods - !s->shrink);
  for (int i = 0; i < s->risky; i++) {
    EACH(j, i + 1)
      covariance[i * n + j] = covariance[j * n + i] =
          scale * covariance[i * n + j] + (i == j ? shrinkage * level : 0);
  }
  team_sync();
  return shrinkage;
}

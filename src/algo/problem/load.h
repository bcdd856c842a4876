/* Copies problems into the workspace, and turns away those with invalid data or crossed limits. */
#pragma once

#include "data_sizes.h"

/* Sums of magnitudes are kept in this unit, so that finite entries have a finite sum. */
#define SUM_UNIT 0x1p32

/* Returns the sum of the magnitudes of the entries, over SUM_UNIT. */
FN real load_and_sum(const task *t, bopt_array array, matrix to) {
  const source from = open_source(&t->group, array);
  real sum = splat(0), odd_sum = splat(0);
  if (to.row_step == to.columns) to = row_major(to.data, 1, to.rows * to.columns, 0);
  for (int i = 0; i < to.rows; i++) {
    const reals row = to.data + i * to.row_step;
    const int64_t first = (int64_t)i * to.columns;
    real even = splat(0), odd = splat(0);
    EACH(j, array.data ? 0 : to.columns) row[j] = splat(0);
    EACH(half, array.data ? to.columns / 2 : 0) {
      real pair[2];
      fetch_pair(&from, first + 2 * half, pair);
      row[2 * half] = pair[0];
      row[2 * half + 1] = pair[1];
      even += magnitude(pair[0]) * (1 / SUM_UNIT);
      odd += magnitude(pair[1]) * (1 / SUM_UNIT);
    }
    if (array.data && to.columns % 2 && TEAM_RANK == 0) {
      row[to.columns - 1] = fetch(&from, first + to.columns - 1);
      odd += magnitude(row[to.columns - 1]) * (1 / SUM_UNIT);
    }
    sum += even;
    odd_sum += odd;
  }
  team_sync();
  return team_sum(sum + odd_sum);
}

/* Returns which problems have an entry that is not finite. */
FN mask load_matrix(const task *t, bopt_array array, matrix to) {
  return opposite(is_finite(load_and_sum(t, array, to)));
}

/* As load_and_sum, for the caller's compressed rows. */
FN real scatter_and_sum(const task *t, bopt_array array, sparse_matrix pattern, matrix to) {
  const source from = open_source(&t->group, array);
  real sum = splat(0);
  fill(to.data, to.rows * to.row_step, splat(0));
  EACH(i, array.data ? to.rows : 0) {
    for (int e = pattern.start[i]; e < pattern.start[i + 1]; e++) {
      const real entry = to.data[i * to.row_step + pattern.column[e]] = fetch(&from, e);
      sum += magnitude(entry) * (1 / SUM_UNIT);
    }
  }
  team_sync();
  return team_sum(sum);
}

FN void load_rows(task *t) {
  const bopt_qp *qp = &t->job->qp;
  const matrix entries = row_major(problem_of(t).rows, 1, t->job->layout.a_entries, 0);
  const real sum = qp->A_format == BOPT_CSR && !is_sparse(t)
                       ? scatter_and_sum(t, qp->A, sparse_rows(t), row_matrix(t))
                       : load_and_sum(t, qp->A, is_sparse(t) ? entries : row_matrix(t));
  t->findings.bad_rows = opposite(is_finite(sum));
  t->findings.row_norm = sum * SUM_UNIT;
  t->findings.has_gram = false;
}

/* Replaces two entries of H by their mean. Returns which differed by more than rounding: beside
 * their diagonal entries, or beside the largest of those. */
FN mask average(reals h, int first, int second, real diagonal_product, real largest) {
  const real difference = h[second] - h[first], mean = h[first] + 0.5 * difference;
  const real size = larger(magnitude(diagonal_product), mean * mean);
  h[first] = h[second] = mean;
  return (difference * difference > (ASYMMETRY * ASYMMETRY) * size) &
         (magnitude(difference) > NEGLIGIBLE * largest);
}

FN mask differs_from_transpose(matrix h) {
  mask differs = nobody();
  for (int i = 1; i < h.rows; i++) {
    EACH(j, i) differs |= h.data[i * h.row_step + j] != h.data[j * h.row_step + i];
  }
  return team_either(differs);
}

FN mask symmetrize(const task *t) {
  const int n = variables(t), pitch = t->job->layout.pitch;
  const reals h = problem_of(t).hessian, curvature = problem_of(t).curvature;
  mask asymmetric = nobody();
  if (is_sparse(t)) {
    const int32_t *start = indices(t, H_START), *column = indices(t, H_COLUMN);
    const real largest = largest_magnitude(n, curvature);
    EACH(i, n) {
      for (int e = start[i]; e < start[i + 1]; e++) {
        const int j = column[e];
        if (j < i)
          asymmetric |=
              average(h, e, indices(t, H_MIRROR)[e], curvature[i] * curvature[j], largest);
      }
    }
  } else if (anyone(differs_from_transpose(hessian_matrix(t)))) {
    const real largest = largest_magnitude(n, curvature);
    for (int i = 1; i < n; i++) {
      EACH(j, i)
        asymmetric |=
            average(h, i * pitch + j, j * pitch + i, curvature[i] * curvature[j], largest);
    }
  }
  team_sync();
  return team_either(asymmetric);
}

FN mask load_curvature(const task *t) {
  const bopt_qp *qp = &t->job->qp;
  const source from = open_source(&t->group, qp->H);
  const reals curvature = problem_of(t).curvature;
  real poison = splat(0);
  EACH(j, variables(t)) {
    const int64_t entry = !qp->H.data                ? -1
                          : qp->H_format == BOPT_CSR ? indices(t, H_DIAGONAL)[j]
                                                     : (int64_t)j * t->job->diagonal_step;
    curvature[j] = entry >= 0 ? fetch(&from, entry) : splat(0);
    poison += curvature[j] * 0.0;
  }
  team_sync();
  return team_sum(poison) != 0;
}

FN mask load_hessian(const task *t) {
  const bopt_qp *qp = &t->job->qp;
  if (t->job->layout.hessian != HESSIAN_GENERAL) return load_curvature(t);
  const matrix entries = row_major(problem_of(t).hessian, 1, t->job->layout.h_entries, 0);
  const real sum = qp->H_format == BOPT_CSR && !is_sparse(t)
                       ? scatter_and_sum(t, qp->H, sparse_hessian(t), hessian_matrix(t))
                       : load_and_sum(t, qp->H, is_sparse(t) ? entries : hessian_matrix(t));
  if (is_sparse(t)) {
    load_curvature(t);
  } else {
    EACH(j, qp->n)
      problem_of(t).curvature[j] = problem_of(t).hessian[j * (t->job->layout.pitch + 1)];
    team_sync();
  }
  return opposite(is_finite(sum)) | symmetrize(t);
}

FN void load_uninspected(task *t) {
  t->findings.bad_hessian = load_hessian(t);
  t->findings.nonconvex = nobody();
  t->findings.inspected = t->findings.has_factor = false;
}

FN mask store_side(reals limit, int k, real value) {
  limit[k] = pick(value <= -BOPT_INFINITY, splat(-INFINITE), value);
  return opposite(value >= -INFINITE);
}

/* Stores sign * array as count sides from first on. Returns which problems have a NaN there. */
FN mask load_sides(const task *t, bopt_array array, double sign, int first, int count) {
  if (t->findings.keeps_limits && array.stride == 0) return nobody();
  const source from = open_source(&t->group, array);
  const reals limit = problem_of(t).limit + first;
  if (!array.data) {
    fill(limit, count, splat(-INFINITE));
    return nobody();
  }
  mask not_a_number = nobody();
  EACH(half, count / 2) {
    real pair[2];
    fetch_pair(&from, 2 * (int64_t)half, pair);
    not_a_number |= store_side(limit, 2 * half, sign * pair[0]);
    not_a_number |= store_side(limit, 2 * half + 1, sign * pair[1]);
  }
  if (count % 2 && TEAM_RANK == 0)
    not_a_number |= store_side(limit, count - 1, sign * fetch(&from, count - 1));
  team_sync();
  return team_either(not_a_number);
}

FN mask load_limits(const task *t) {
  const bopt_qp *qp = &t->job->qp;
  const int n = qp->n, m = qp->m;
  mask invalid = load_sides(t, qp->lower, 1, 0, n);
  invalid |= load_sides(t, qp->row_lower, 1, n, m);
  invalid |= load_sides(t, qp->upper, -1, n + m, n);
  return invalid | load_sides(t, qp->row_upper, -1, 2 * n + m, m);
}

/* Limits that cross by a rounding error were meant to be equal, and are made so. The error is that
 * of their own size, or of the problem's largest limit, up to 100. */
BULK mask mend_crossed_limits(const task *t) {
  const int count = constraints(t);
  const reals limit = problem_of(t).limit;
  real largest = splat(0);
  EACH(j, 2 * count) largest = larger(largest, only(is_finite(limit[j]), magnitude(limit[j])));
  largest = team_max(largest);
  const real ordinary = pick(largest > NEXT_TO_NOTHING, smaller(largest, splat(100)), splat(1));
  const real noise = smaller(DATA_ROUNDING * ordinary, splat(t->job->tolerance));
  team_sync();
  mask crossed = nobody();
  EACH(k, count) {
    const real lower = limit[k], upper = -limit[count + k], overlap = lower - upper;
    const mask slight = (overlap > 0) & is_finite(overlap) &
                        (overlap <= larger(DATA_ROUNDING * magnitude(lower), noise));
    limit[k] = pick(slight, upper, lower);
    crossed |= without(lower > upper, slight) | (lower == INFINITE) | (upper == -INFINITE);
  }
  team_sync();
  return team_either(crossed);
}

FN mask has_crossed_limits(const task *t) {
  const int count = constraints(t);
  const reals limit = problem_of(t).limit;
  mask crossed = nobody();
  EACH(k, count) crossed |= opposite(limit[k] + limit[count + k] <= 0);
  return team_either(crossed);
}

/* No method of the first two passes changes a limit, so there the shared ones are loaded once. */
FN void load_vectors(task *t, mask invalid) {
  const bopt_qp *qp = &t->job->qp;
  const int n = qp->n;
  invalid |= load_matrix(t, qp->g, row_major(problem_of(t).g, 1, n, n));
  invalid |= load_matrix(t, qp->constant, row_major(problem_of(t).g + n, 1, 1, 1));
  decide(t, invalid | load_limits(t), BOPT_INVALID_DATA);
  const bool sound = !anyone(has_crossed_limits(t)); /* a NaN crosses too */
  if (!sound) decide(t, mend_crossed_limits(t), BOPT_INFEASIBLE);
  t->findings.keeps_limits = sound && t->job->layout.kind <= TABLEAU_PASS;
}

FN void load_rows_and_vectors(task *t) {
  const matrix_findings *found = &t->findings;
  if (!found->loaded || t->job->qp.A.stride) load_rows(t);
  load_vectors(t, found->bad_hessian | found->bad_rows);
}

FN void load_rest(task *t) {
  load_rows_and_vectors(t);
  decide(t, t->findings.nonconvex, BOPT_NONCONVEX);
}

/* For a method that shows H to be definite itself, or asks for require_convexity. */
FN void load_unchecked_problem(task *t) {
  if (!t->findings.loaded || t->job->qp.H.stride) load_uninspected(t);
  load_rows_and_vectors(t);
  t->findings.loaded = true;
}

/* The dual form for sweeps.h, which is Goldfarb and Idnani's method. With C the watched
 * constraints, their values are C x0 + K y for K = C H^-1 C' and the unconstrained minimum x0. H
 * must be definite. K depends on the matrices alone, so shared ones pay for it once. */
#pragma once

#include "algo/linalg/kkt.h"
#include "tableau.h"

enum { ELIMINATION_BLOCK = 16 };

/* The rows, and then any bounds. */
FN int watched_constraint(const task *t, int k) {
  return k < t->job->layout.m ? variables(t) + k : k - t->job->layout.m;
}

/* Makes the lower triangle of TABLEAU that of [-H C'; C 0]. */
FN void assemble_dual_tableau(const task *t, const tableau *b) {
  const int n = variables(t), m = t->job->layout.m, pitch = t->job->layout.pitch;
  const bool general = t->job->layout.hessian == HESSIAN_GENERAL;
  for (int i = 0; i < n + b->count; i++) {
    const reals to = at(t, TABLEAU) + i * b->base.row_step;
    const int copied = i < n ? general * i : i < n + m ? n : 0;
    const reals from = i < n ? at(t, HESSIAN) + general * i * pitch
                             : at(t, ROWS) + (i < n + m ? i - n : 0) * pitch;
    const double sign = i < n ? -1 : 1;
    EACH(j, copied) to[j] = sign * from[j];
    EACH(j, i + 1 - copied) to[copied + j] = splat(0);
  }
  team_sync();
  EACH(j, n) {
    at(t, TABLEAU)[j * (b->base.row_step + 1)] = at(t, PIVOT)[j] = -at(t, CURVATURE)[j];
    if (b->count > m) at(t, TABLEAU)[(n + m + j) * b->base.row_step + j] = splat(1);
  }
  team_sync();
}

/* Eliminating the variables leaves K. The row of a bound is zero until its variable's turn. */
FN void form_dual_tableau(task *t, const tableau *b) {
  const int n = variables(t), m = t->job->layout.m, pitch = b->base.row_step;
  const reals whole = at(t, TABLEAU), pivot = at(t, PIVOT), weight = at(t, SCRATCH_A),
              k = b->base.data;
  const int block = ELIMINATION_BLOCK * (1 + n / 64);
  assemble_dual_tableau(t, b);
  for (int first = 0, end = 0; first < n; first = end) {
    end = 2 * (n - first) < 3 * block ? n : first + block;
    const int rows = n + m + (b->count > m ? end : 0) - end;
    factor_ldl(row_major(whole + first * (pitch + 1), rows + end - first, end - first, pitch),
               pivot + first, at(t, PANEL));
    EACH(j, end - first) weight[j] = -pivot[first + j];
    team_sync();
    add_gram(row_major(whole + end * (pitch + 1), rows, rows, pitch),
             row_major(whole + end * pitch + first, rows, end - first, pitch), weight,
             at(t, PANEL));
  }
  for (int i = 1; i < b->count; i++) {
    EACH(j, i) k[j * pitch + i] = k[i * pitch + j];
  }
  mask doubtful = nobody();
  EACH(j, n)
    doubtful |=
        opposite(-pivot[j] > 1e-9 * magnitude(at(t, CURVATURE)[j])); /* above any safe_pivot */
  team_sync();
  t->findings.definite = opposite(team_either(doubtful));
  t->findings.tabled = true;
}

/* v = -H^-1 v. */
FN void solve_with_hessian(const task *t, const tableau *b, reals v) {
  const matrix factor = row_major(at(t, TABLEAU), variables(t), variables(t), b->base.row_step);
  solve_lower(factor, v);
  solve_upper(factor, v);
}

/* Leaves x0 in VALUE. Returns the problems that it suits. */
FN mask begin_dual_sweeps(task *t, const tableau *b) {
  const int n = variables(t);
  const reals value = at(t, VALUE), limit = at(t, LIMIT);
  if (!t->findings.tabled || t->job->qp.H.stride || t->job->qp.A.stride) form_dual_tableau(t, b);
  EACH(j, n) value[j] = at(t, GRADIENT)[j];
  team_sync();
  solve_with_hessian(t, b, value);
  rows_times(t, PLAIN, value, value + n);
  EACH(k, b->count) {
    const int own = watched_constraint(t, k);
    b->dependent[k] = value[own];
    b->independent[k] = b->sign[k] = splat(0);
    b->low[k] = limit[own];
    b->high[k] = -limit[constraints(t) + own];
    b->size[k] = larger(b->base.data[k * (b->base.row_step + 1)], splat(1e-200));
    b->edge[k] = b->size[k];
    /* Equalities never leave, so they should come first. */
    b->weight[k] = pick(b->low[k] == b->high[k], splat(64), splat(1));
  }
  team_sync();
  return t->findings.definite;
}

/* Fills the face point, by way of the x in VALUE. Each further round corrects the multipliers for
 * what that misses. */
FN void read_dual_sweeps(const task *t, const tableau *b, mask which, int round) {
  const int n = variables(t), m = t->job->layout.m;
  const reals value = at(t, VALUE), change = at(t, SCRATCH_C), step = at(t, SCRATCH_A);
  const point p = face_point(t);
  if (round > 0) {
    rows_times(t, PLAIN, value, value + n);
    EACH(k, b->count)
      change[k] = only(b->size[k] < 0, value[watched_constraint(t, k)] - b->independent[k]);
    team_sync();
    replay_sweeps(b, 0, change);
  }
  EACH(k, b->count) {
    const real per_size = only(b->size[k] < 0, 1.0 / b->size[k]);
    if (round > 0) b->dependent[k] += only(which, change[k]);
    change[k] = only(b->size[k] < 0, (round > 0 ? change[k] : b->dependent[k]) * per_size);
    p.multiplier[watched_constraint(t, k)] =
        clamp(b->dependent[k], b->low[k], b->high[k]) * per_size + 0.0;
    at(t, WORKING_SET)[watched_constraint(t, k)] = b->sign[k];
  }
  team_sync();
  columns_times(t, PLAIN, change, step);
  EACH(j, n)
    step[j] += (b->count > m ? change[m + j] : splat(0)) - (round ? splat(0) : at(t, GRADIENT)[j]);
  team_sync();
  solve_with_hessian(t, b, step);
  EACH(j, n) {
    value[j] = round ? pick(which, value[j] - step[j], value[j]) : -step[j];
    p.value[j] =
        (b->count > m ? pick(b->sign[m + j] != 0, b->independent[m + j], value[j]) : value[j]) +
        0.0;
    if (b->count == m) at(t, WORKING_SET)[j] = p.multiplier[j] = splat(0);
  }
  team_sync();
}

/* A basis p_1 ... p_n in which a Newton step on the working set is a sum of n separate steps.
 *
 *   a_k'p_j = 1 if p_j belongs to the held limit k, and else 0      (Gauss-Jordan elimination)
 *   p_i'H p_j = 0 for the other, free directions                    (Gram-Schmidt in H)
 *
 * That is an LDL' factorization of the reduced Hessian, but from products Hp and with no shift. The
 * entries of H = J'J lose a direction once J has a condition of 1e8. The product J'(Jp) keeps it up
 * to about 1e14, and no choice of units changes the result. */
#pragma once

#include "algo/linalg/kkt.h"
#include "evaluate.h"

#define FREE_DIRECTION (-1.0)
/* A row depends on the held ones if elimination leaves this share of it. */
#define DEPENDENT_ROW 1e-13
/* Where p'Hp is less than this share of its terms, the entries of H are too coarse. */
#define CANCELLED 1e-4
/* Gram-Schmidt is repeated while it leaves less than this share of the curvature. */
#define REPEAT_BELOW 0.25
#define MOST_PASSES 5

typedef struct {
  matrix directions;            /* n x n: p_j in row j */
  reals owner;                  /* n: the limit that p_j belongs to, or FREE_DIRECTION */
  reals curvature;              /* n: p_j'H p_j, or 0 where that is only rounding */
  reals root;                   /* n: sqrt |H[j][j]| */
  reals vector, image, weights; /* n each: scratch */
} conjugate_basis;

FN conjugate_basis basis_of(const task *t) {
  const nlp_arrays own = nlp_of(t);
  const scratch_arrays scratch = scratch_of(t);
  const int n = variables(t);
  const conjugate_basis b = {row_major(own.conjugate, n, n, t->job->layout.pitch),
                             own.owner,
                             own.conjugate_curvature,
                             own.root,
                             scratch.a,
                             scratch.b,
                             scratch.c};
  return b;
}

FN reals direction_in(const conjugate_basis *b, int j) {
  return b->directions.data + j * b->directions.row_step;
}

/* Its square bounds the terms of v'Hv, for a definite H. */
FN real hessian_weight(const conjugate_basis *b, reals v) {
  real sum = splat(0);
  EACH(j, b->directions.rows) sum += b->root[j] * magnitude(v[j]);
  return team_sum(sum);
}

/* image = H v. Returns v'Hv. */
BULK real curvature_along(nlp_task *s, mask which, reals v) {
  const task *t = &s->task;
  const conjugate_basis b = basis_of(t);
  const int n = variables(t);
  hessian_times(t, PLAIN, v, b.image);
  const real weight = hessian_weight(&b, v);
  which &= magnitude(dot(n, v, b.image)) < CANCELLED * weight * weight;
  if (anyone(which))
    evaluate_product(s, which, v, hessian_weight(&b, iterate_of(t).value) / weight, b.image);
  return dot(n, v, b.image);
}

/* Returns the free direction that moves the row the most for its curvature, or FREE_DIRECTION if
 * none does. weights holds the row times each direction. */
FN real choose_pivot(const nlp_task *s, const conjugate_basis *b, reals row) {
  const task *t = &s->task;
  const real level = pick(s->sizes.value > 0, square_root(s->sizes.value), splat(1));
  real best = splat(0), largest = splat(0);
  EACH(j, variables(t)) {
    const real unit = 1.0 / (b->root[j] + level / nlp_of(t).size[j]);
    const real score = with_index(magnitude(b->weights[j]) * unit, j);
    best = larger(best, only(b->owner[j] == FREE_DIRECTION, score));
    largest = larger(largest, magnitude(row[j]) * unit);
  }
  best = team_max(best);
  largest = team_max(largest);
  return pick((largest > 0) & (best > DEPENDENT_ROW * largest), index_in(best),
              splat(FREE_DIRECTION));
}

/* Gives row i a direction of its own, and takes it out of all others. */
FN void eliminate_row(const nlp_task *s, const conjugate_basis *b, mask which, int i) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals row = problem_of(t).rows + i * t->job->layout.pitch;
  multiply(PLAIN, b->directions, row, b->weights);
  const real chosen = choose_pivot(s, b, row);
  which &= chosen != FREE_DIRECTION;
  if (!anyone(which)) return;
  EACH(j, n) b->image[j] = only(chosen == (double)j, 1.0 / b->weights[j]);
  team_sync();
  multiply(PLAIN, transposed(b->directions), b->image, b->vector);
  for (int j = 0; j < n; j++) {
    const reals p = direction_in(b, j);
    EACH(l, n) {
      const real rest = p[l] - b->weights[j] * b->vector[l];
      p[l] = pick(which, pick(chosen == (double)j, b->vector[l], rest), p[l]);
    }
  }
  EACH(j, n) b->owner[j] = pick(which & (chosen == (double)j), splat(n + i), b->owner[j]);
  team_sync();
}

/* Makes p_j conjugate to the free ones among the first count directions. Returns its curvature. */
BULK real conjugate(nlp_task *s, const conjugate_basis *b, mask which, int j, int count) {
  const int n = variables(&s->task);
  const reals p = direction_in(b, j);
  const matrix earlier = row_major(b->directions.data, count, n, b->directions.row_step);
  real curvature = curvature_along(s, which, p);
  mask repeating = count > 0 ? which : nobody();
  for (int pass = 0; pass < MOST_PASSES && anyone(repeating); pass++) {
    multiply(PLAIN, earlier, b->image, b->weights);
    EACH(i, count) b->weights[i] = only(b->curvature[i] != 0, b->weights[i] / b->curvature[i]);
    team_sync();
    multiply(PLAIN, transposed(earlier), b->weights, b->vector);
    EACH(l, n) p[l] = pick(repeating, p[l] - b->vector[l], p[l]);
    team_sync();
    const real before = curvature;
    set_where(repeating, &curvature, curvature_along(s, repeating, p));
    repeating &= magnitude(curvature) < REPEAT_BELOW * magnitude(before);
  }
  const real noise = EVALUATION_NOISE * hessian_weight(b, p);
  return only(which & (magnitude(curvature) > noise * noise), curvature);
}

/* For the limits in the working set. A row that depends on earlier ones gets no direction. */
BULK void build_basis(nlp_task *s, mask which) {
  const task *t = &s->task;
  const conjugate_basis b = basis_of(t);
  const int n = variables(t);
  const reals working = candidate_of(t).working;
  for (int j = 0; j < n; j++)
    EACH(l, n) direction_in(&b, j)[l] = splat(j == l);
  EACH(j, n) {
    b.owner[j] = pick(working[j] != 0, splat(j), splat(FREE_DIRECTION));
    b.root[j] = square_root(magnitude(hessian_diagonal(t, j)));
    b.curvature[j] = splat(0);
  }
  team_sync();
  for (int i = 0; i < t->job->layout.m; i++) {
    const mask held = which & (working[n + i] != 0);
    if (anyone(held)) eliminate_row(s, &b, held, i);
  }
  for (int j = 0; j < n; j++) {
    const mask unheld = which & (b.owner[j] == FREE_DIRECTION);
    if (!anyone(unheld)) continue;
    const real curvature = conjugate(s, &b, unheld, j, j);
    if (TEAM_RANK == 0) b.curvature[j] = curvature;
    team_sync();
  }
  /* Then a move back to a row changes f the least. */
  for (int j = 0; j < n; j++) {
    const mask of_row = which & (b.owner[j] >= (double)n);
    if (anyone(of_row)) conjugate(s, &b, of_row, j, n);
  }
}

/* The Newton step within the linearized limits, by the primal active-set method: algorithm 16.3 of
 * Nocedal and Wright, in the basis of conjugate_basis.h. With q = g + Hd, each round moves d by
 *
 *   sum over the held limits of (limit_k - c_k - a_k'd) p_k
 *     - sum over the free directions of p_j p_j'q / |p_j'H p_j|
 *
 * or up to the first limit in the way. At the minimum of a working set, y_k = p_k'q. The absolute
 * value makes a direction of negative curvature lead downhill. */
#pragma once

#include "algo/problem/candidate.h"
#include "conjugate_basis.h"
#include "first_order.h"

/* Changes of the working set in one step. The next step goes on from there. */
#define MOST_ROUNDS 12
/* A share of the step's gain. */
#define MINOR_GAIN 1e-2

typedef struct {
  reals step;       /* N: d, then Jd */
  reals multiplier; /* N: z, then y */
  reals move;       /* N: of d and Jd in this round */
  reals slope;      /* n: q */
} newton_step;

FN newton_step step_of(const task *t) {
  const newton_step d = {candidate_of(t).value, candidate_of(t).multiplier, nlp_of(t).round_move,
                         nlp_of(t).round_slope};
  return d;
}

/* Holds the rows that are violated or pressed, and the bounds that a Newton step in their variable
 * alone would reach. */
FN void guess_working_set(const nlp_task *s, mask which) {
  const task *t = &s->task;
  const reals working = candidate_of(t).working, step = step_of(t).step;
  EACH(k, constraints(t)) {
    const real value = iterate_of(t).value[k], y = iterate_of(t).multiplier[k];
    const real distance = distance_to_limit(t, k, y);
    const mask near = k < variables(t) ? distance * hessian_diagonal(t, k) <= magnitude(y)
                                       : distance <= NEAR_BOUND * nlp_of(t).size[k];
    real sign = only(near, pick(y > 0, splat(1), only(y < 0, splat(-1))));
    sign = pick(value > upper_limit(t, k), splat(-1), sign);
    sign = pick((value < lower_limit(t, k)) | has_equal_limits(t, k), splat(1), sign);
    working[k] = pick(which, sign, working[k]);
    step[k] = pick(which, splat(0), step[k]);
  }
  team_sync();
}

/* Adds to out, for each held limit k, change[k] times its direction. */
BULK void add_held_directions(const task *t, reals change, reals out) {
  const conjugate_basis b = basis_of(t);
  EACH(j, variables(t)) {
    const place k = place_of(larger(b.owner[j], splat(0)));
    b.weights[j] = only(b.owner[j] != FREE_DIRECTION, entry_at(change, k));
  }
  team_sync();
  multiply(PLAIN, transposed(b.directions), b.weights, b.image);
  EACH(j, variables(t)) out[j] += b.image[j];
  team_sync();
}

/* slope = g + H (d + move). */
BULK void update_slope(nlp_task *s, mask which) {
  const task *t = &s->task;
  const conjugate_basis b = basis_of(t);
  const newton_step d = step_of(t);
  EACH(j, variables(t)) b.vector[j] = d.step[j] + d.move[j];
  team_sync();
  curvature_along(s, which, b.vector);
  EACH(j, variables(t)) d.slope[j] = pick(which, problem_of(t).g[j] + b.image[j], d.slope[j]);
  team_sync();
}

/* Fills weights with p_j'q, and image with its rounding error. */
BULK void project_slope(const nlp_task *s) {
  const task *t = &s->task;
  const conjugate_basis b = basis_of(t);
  const real root = square_root(magnitude(t->answer.objective));
  EACH(j, variables(t))
    b.vector[j] = EVALUATION_NOISE * (magnitude(problem_of(t).g[j]) + root * b.root[j]);
  team_sync();
  multiply(PLAIN, b.directions, step_of(t).slope, b.weights);
  multiply(ABSOLUTE, b.directions, b.vector, b.image);
}

/* Turns the slopes in weights into how far to go against each free direction. With no curvature,
 * that is one size. A slope that may be rounding waits while other directions gain much more. */
FN void find_free_weights(const task *t, mask wanted) {
  const conjugate_basis b = basis_of(t);
  const int n = variables(t);
  real gain = splat(0);
  EACH(j, n)
    gain += only(b.curvature[j] != 0, b.weights[j] * b.weights[j] / magnitude(b.curvature[j]));
  gain = team_sum(gain);
  EACH(j, n) {
    real length = splat(0);
    for (int l = 0; l < n; l++) length += magnitude(direction_in(&b, j)[l]) / nlp_of(t).size[l];
    const real slope = b.weights[j];
    const mask curved = b.curvature[j] != 0;
    const real weight = slope / magnitude(pick(curved, b.curvature[j], slope * length));
    const mask counts =
        (magnitude(slope) > b.image[j]) | (curved & (slope * weight > MINOR_GAIN * gain));
    b.weights[j] = only(wanted & counts & (b.owner[j] == FREE_DIRECTION), weight);
  }
  team_sync();
}

/* Fills move with the way to the minimum on the working set, or if restoring just to that set. */
FN void find_move(nlp_task *s, mask which, mask restoring) {
  const task *t = &s->task;
  const int n = variables(t);
  const conjugate_basis b = basis_of(t);
  const newton_step d = step_of(t);
  EACH(k, constraints(t)) {
    b.vector[k] =
        working_limit(t, k, candidate_of(t).working[k]) - iterate_of(t).value[k] - d.step[k];
    d.move[k] = splat(0);
  }
  team_sync();
  add_held_directions(t, b.vector, d.move);
  update_slope(s, which);
  project_slope(s);
  find_free_weights(t, opposite(restoring));
  multiply(PLAIN, transposed(b.directions), b.weights, b.vector);
  EACH(j, n) d.move[j] -= b.vector[j];
  team_sync();
  rows_times(t, PLAIN, d.move, d.move + n);
}

/* Moves d as far as the limits allow, and holds those in the way. Returns which problems met one.
 */
FN mask advance(const nlp_task *s, mask which, bool may_hold) {
  const task *t = &s->task;
  const int n = variables(t);
  const newton_step d = step_of(t);
  const reals working = candidate_of(t).working, ratio = basis_of(t).weights,
              terms = basis_of(t).image;
  rows_times(t, ABSOLUTE, d.move, terms + n);
  real share = splat(1);
  EACH(k, constraints(t)) {
    const real room = working_limit(t, k, -d.move[k]) - iterate_of(t).value[k] - d.step[k];
    const mask moves = magnitude(d.move[k]) > (k < n ? splat(0) : EVALUATION_NOISE * terms[k]);
    ratio[k] = pick(moves & (working[k] == 0), larger(room / d.move[k], splat(0)), splat(1));
    share = smaller(share, ratio[k]);
  }
  share = team_min(share);
  const mask blocked = may_hold ? which & (share < 1) : nobody();
  EACH(k, constraints(t)) {
    const real side = pick(d.move[k] < 0, splat(1), splat(-1));
    working[k] = pick(blocked & (ratio[k] == share), side, working[k]);
    d.step[k] = pick(which, d.step[k] + share * d.move[k], d.step[k]);
    d.move[k] = splat(0);
  }
  team_sync();
  return blocked;
}

/* Sets the multipliers, and lets go of the limit whose multiplier most clearly has the wrong sign.
 * Returns which of the releasing problems had one. */
FN mask release_limit(const nlp_task *s, mask which, mask releasing) {
  const task *t = &s->task;
  const conjugate_basis b = basis_of(t);
  const reals working = candidate_of(t).working, y = step_of(t).multiplier;
  project_slope(s);
  real worst = splat(0);
  EACH(k, constraints(t)) {
    real found = splat(0), noise = splat(0);
    for (int j = 0; j < variables(t); j++) {
      set_where(b.owner[j] == (double)k, &found, b.weights[j]);
      set_where(b.owner[j] == (double)k, &noise, b.image[j]);
    }
    const mask wrong = without(working[k] * found < 0, has_equal_limits(t, k));
    y[k] = pick(which, only(opposite(wrong), found), y[k]);
    const real clarity = smaller(magnitude(found) / noise, splat(1 / EVALUATION_NOISE));
    worst = larger(worst, only(wrong & (clarity > 1), with_index(clarity, k)));
  }
  worst = team_max(worst);
  releasing &= worst > 0;
  EACH(k, constraints(t))
    working[k] = pick(releasing & (index_in(worst) == (double)k), splat(0), working[k]);
  team_sync();
  return releasing;
}

/* Returns the change of f that the quadratic model predicts. A problem that is done builds its last
 * basis again, with the same bits. */
BULK real find_newton_step(nlp_task *s, mask which, mask restoring) {
  task *t = &s->task;
  const newton_step d = step_of(t);
  guess_working_set(s, which);
  mask running = which;
  for (int round = 1; round <= MOST_ROUNDS && anyone(running) && !t->stop; round++) {
    build_basis(s, which);
    find_move(s, running, restoring);
    const mask blocked = advance(s, running, round < MOST_ROUNDS);
    update_slope(s, running);
    const mask last = round == MOST_ROUNDS ? everybody() : restoring;
    running = blocked | release_limit(s, running, without(running, blocked | last));
    if (variables(t) > 50) t->stop = stop_requested(&t->group);
  }
  return 0.5 * (dot(variables(t), problem_of(t).g, d.step) + dot(variables(t), d.slope, d.step));
}

/* The state of the nonlinear problems that one team is solving. Each has a place in the group,
 * which goes to another as soon as it ends, so every function here leaves the others' state alone.
 */
#pragma once

#include "algo/problem/products.h"

/* The rounding error of a computed number, as a share of the sum of its terms' magnitudes. */
#define EVALUATION_NOISE 2e-15

/* Sizes at the iterate, in the units of f. */
typedef struct {
  real start;     /* the largest gradient or curvature that has been seen, but at most 1 */
  real gradient;  /* at least that */
  real force;     /* the gradient or the largest multiplier */
  real value;     /* |f| + |g|'|x| */
  real bending;   /* |x|'|H||x| */
  real rounding;  /* the larger of those two */
  real violation; /* the sum over the rows, each relative to its SIZE */
} nlp_sizes;

/* The quadratic model of a step. Its Hessian gains convexity times DEFICIT and damping times
 * force / SIZE^2, on the diagonal. */
typedef struct {
  mask running;
  mask indefinite; /* on the face that was factored last */
  mask elastic;    /* the step leaves a row violated */
  real convexity, least_convexity, next_convexity, damping;
  real softness; /* a row gives way by this share of its UNIT^2 for each unit of its multiplier */
  real price;    /* of violation, which bounds the multipliers */
  real changes_left;
  real slope, curvature; /* g'd and d'Hd */
  real length;           /* the largest |d| over SIZE */
  real violation, multiplier;
  real memory; /* 1 if the rows are soft about the multipliers, and 0 if about zero */
  real given;  /* the violation that softness may cause */
} model_state;

typedef struct {
  real penalty; /* the merit is f + penalty violation */
  real radius;
  real price_factor;
  real step;
  real failures, retreats, stalls; /* in a row */
  real kicks, kicked_at;           /* from a stationary point, and its objective */
} search_state;

typedef struct {
  mask unstarted; /* it has no slacks yet */
  real barrier;
  real goal; /* the infeasibility at which restoration ends */
  real short_steps;
} barrier_state;

typedef struct {
  mask begun;
  mask unrestored; /* a step towards feasibility has failed */
  real left_at;    /* the iteration at which it last gave up */
  real start_objective;
  real largest_objective; /* |f| so far */
  real first_objective;   /* |f| at the first stationary point, or 0 */
  real idle_steps;        /* in a row */
} polish_state;

typedef task base_task; /* C++ lets no member have the name of its own type */

typedef struct {
  base_task task;
  mask occupied;
  mask fresh;       /* nothing that earlier steps learnt holds at its x */
  mask unevaluated; /* its f and c are out of date */
  mask moved;       /* so are its derivatives */
  mask stationary;
  mask settled;  /* it is stationary, and a Newton step gains next to nothing */
  mask nudged;   /* it has left a flat point */
  mask interior; /* it takes interior-point steps */
  real infeasibility;
  real evaluations, derivative_evaluations;
  nlp_sizes sizes;
  model_state model;
  search_state search;
  barrier_state barrier;
  polish_state polish;
} nlp_task;

FN const nlp_options *options_of(const nlp_task *s) { return &s->task.job->nlp.options; }
FN bopt_method method_of(const nlp_task *s) { return s->task.job->layout.method; }

FN void set_where(mask which, real *number, real value) { *number = pick(which, value, *number); }
FN void count_where(mask which, real *number) { *number += only(which, splat(1)); }

FN real lower_limit(const task *t, int k) { return at(t, LIMIT)[k]; }
FN real upper_limit(const task *t, int k) { return -at(t, LIMIT)[constraints(t) + k]; }
FN real hessian_diagonal(const task *t, int j) {
  return at(t, HESSIAN)[j * (t->job->layout.pitch + 1)];
}

/* These let a NaN through. */
FN real within_limits(const task *t, int k, real value) {
  return smaller(upper_limit(t, k), larger(lower_limit(t, k), value));
}
FN real violation_of(const task *t, int k, real value) {
  return magnitude(value - within_limits(t, k, value));
}

FN real total_violation(const task *t, reals point) {
  const int n = variables(t);
  const reals size = at(t, SIZE);
  real sum = splat(0);
  EACH(i, t->job->layout.m) sum += violation_of(t, n + i, point[n + i]) / size[n + i];
  return team_sum(sum);
}

/* A variable counts as at least this large, unless f is too steep for that. */
FN real least_size(const task *t, int j) {
  const real range = upper_limit(t, j) - lower_limit(t, j);
  return pick(range > 0, smaller(range, splat(1)), splat(1));
}

/* Moves x at least this share of its size, or of its range, away from its bounds. */
FN real pushed_inside(const task *t, int j, real x, real share) {
  const real low = lower_limit(t, j), high = upper_limit(t, j);
  const real push = share * smaller(larger(magnitude(x), splat(1)), high - low);
  return clamp(x, low + push, high - push);
}

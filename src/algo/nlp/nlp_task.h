/* The state of the nonlinear problems that one team is solving. Each has a place in the group,
 * which goes to another as soon as it ends, so every function here leaves the others' state alone.
 */
#pragma once

#include "algo/ipm/iterate.h"
#include "algo/problem/candidate.h"

/* The rounding error of a computed number, as a share of the sum of its terms' magnitudes. */
#define EVALUATION_NOISE 2e-15

/* The iterate has x and c(x) for its value, and the candidate has the step. The problem's arrays
 * hold the derivatives at the iterate. */
typedef struct {
  reals registers;           /* of the tape, or room for the callbacks */
  reals size;                /* N: of each variable and row */
  reals trial;               /* N: a point of the line search, and its c */
  reals step_limit;          /* 2N: the limits of the step */
  reals least_size;          /* n */
  reals correction;          /* n: of second order */
  reals deficit;             /* n: what H[j][j] lacks to dominate its row */
  reals previous;            /* 2n: the last x, and the gradient of the Lagrangian there */
  reals owner;               /* n: this and the next five are for polishing */
  reals conjugate_curvature; /* n */
  reals root;                /* n */
  reals round_slope;         /* n */
  reals round_move;          /* N */
  reals conjugate;           /* n x n */
  reals quasi_newton;        /* n x n */
} nlp_arrays;

FN nlp_arrays take_nlp(arena *room, const layout *shape) {
  const cell_count n = shape->n, count = constraints_in(shape);
  nlp_arrays a;
  a.registers = take_vector(room, shape->registers);
  a.size = take_vector(room, count);
  a.trial = take_vector(room, count);
  a.step_limit = take_vector(room, 2 * count);
  a.least_size = take_vector(room, n);
  a.correction = take_vector(room, n);
  a.deficit = take_vector(room, n);
  a.previous = take_vector(room, 2 * n);
  a.owner = take_vector(room, n);
  a.conjugate_curvature = take_vector(room, n);
  a.root = take_vector(room, n);
  a.round_slope = take_vector(room, n);
  a.round_move = take_vector(room, count);
  a.conjugate = take_matrix(room, n, shape->pitch);
  a.quasi_newton = take_matrix(room, shape->quasi_newton ? n : 0, shape->pitch);
  return a;
}

FN nlp_arrays nlp_of(const task *t) {
  arena room = arena_of(t, METHOD_PART);
  return take_nlp(&room, &t->job->layout);
}

/* Sizes at the iterate, in the units of f. */
typedef struct {
  real start;     /* the largest gradient or curvature that has been seen, but at most 1 */
  real gradient;  /* at least that */
  real force;     /* the gradient or the largest multiplier */
  real value;     /* |f| + |g|'|x| */
  real bending;   /* |x|'|H||x| */
  real rounding;  /* the larger of those two */
  real violation; /* the sum over the rows, each relative to its size */
} nlp_sizes;

/* The quadratic model of a step. Its Hessian gains convexity times nlp.deficit and damping times
 * force / size^2, on the diagonal. */
typedef struct {
  mask running;
  mask indefinite; /* on the working set that was factored last */
  mask elastic;    /* the step leaves a row violated */
  real convexity, least_convexity, next_convexity, damping;
  real softness; /* a row gives way by this share of its units^2 for each unit of its multiplier */
  real price;    /* of violation, which bounds the multipliers */
  real changes_left;
  real slope, curvature; /* g'd and d'Hd */
  real length;           /* the largest |d| over size */
  real violation, multiplier;
  real memory; /* 1 if the rows are soft about the multipliers, and 0 if about zero */
  real given;  /* the violation that softness may cause */
} model_state;

typedef struct {
  real penalty; /* the merit is f + penalty violation */
  real radius;
  real price_factor;
  real step;
  real failures, retreats, stalls;  /* in a row */
  real perturbations, perturbed_at; /* from a stationary point, and its objective */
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

FN real lower_limit(const task *t, int k) { return problem_of(t).limit[k]; }
FN real upper_limit(const task *t, int k) { return -problem_of(t).limit[constraints(t) + k]; }
FN real hessian_diagonal(const task *t, int j) {
  return problem_of(t).hessian[j * (t->job->layout.pitch + 1)];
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
  const reals size = nlp_of(t).size;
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

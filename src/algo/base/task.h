/* The state of the problems that one team is solving. Arrays live in the workspace; the numbers
 * here are private to each thread and equal across the team. A method keeps its numbers in a struct
 * of its own, unless it is a driver, whose numbers must last from one step to the next. */
#pragma once

#include "dense.h"
#include "executor.h"

/* What inspection found in the matrices. For shared ones it is kept from problem to problem. */
typedef struct {
  bool loaded;
  bool inspected;            /* nonconvex is known */
  bool has_factor, has_gram; /* the workspace holds those of gram.h */
  bool keeps_limits;         /* it holds the shared ones, and they are sound */
  mask bad_hessian, bad_rows, nonconvex;
  mask definite, factored; /* H is, and at least H with a proximal term is */
  real row_norm;           /* no row of A has a larger sum of magnitudes */
} matrix_findings;

/* Sizes of the data, measured in units. */
typedef struct {
  real curvature; /* the largest H[j][j] */
  real gradient;  /* the largest |g[j]| */
  real x_floor;   /* the smallest size of x that the data suggest */
  real x_typical, x_ceiling;
  mask conic;       /* they suggest none, so x = 0 is optimal if any point is */
  real g_floor;     /* the smallest size of a gradient entry that they suggest */
  real least_noise; /* of any limit, in the caller's units: a few roundings of an ordinary number */
  mask noisy;       /* A has negligible entries */
} data_sizes;

typedef struct {
  real primal, dual, gap;
} residuals;

typedef struct {
  real status;
  real iterations;
  real objective;
  residuals absolute;  /* the gap has its sign */
  real error;          /* of the best point so far, in the measure that the tolerance bounds */
  mask far_out, loose; /* as in scaled_residuals */
  mask feasible;       /* a point is known that satisfies the limits */
  mask bounded;        /* the search for a ray came to nothing */
} answer_state;

typedef struct {
  real stiffness;                /* the size of a gradient over the size of x */
  real primal_shift, dual_shift; /* the regularization */
  real goal, error;              /* of refinement */
  real mark, idle;               /* the error when it last fell well, and the corrections since */
  mask refining;
} kkt_state;

typedef struct {
  mask running;    /* takes the next step */
  mask paused;     /* waits for the review */
  mask polishing;  /* waits to be polished */
  mask stalled;    /* ends after both */
  real start_size; /* of x */
  real sides;      /* the number of inequalities */
  real complementarity;
  real least_complementarity; /* worth aiming at, given the other residuals */
  real error;                 /* an estimate of answer_state.error */
  real polish_at;             /* the estimate at which to try an early polish */
  residuals least;
  real idle; /* iterations since a residual last fell */
  real last_iteration;
  real target, second_order; /* of the corrector */
  real primal_step, dual_step;
} ipm_state;

typedef struct {
  mask running;
  mask changed; /* its working set is not the one that was factored */
  mask settled; /* it ended on a working set with nothing to change */
  real changes_left;
  real residual;
} pivot_state;

/* The working set that the shared pass keeps from one problem to the next. */
typedef struct {
  bool factored;
  int size, last_size; /* the largest among these problems, and among those before */
  real own_size;
  real least_pivot;  /* as a share of its diagonal entry */
  int misses, pause; /* guesses that failed lately, and groups to go without one */
  int pivots;        /* that the last search left in the tableau, or 0 if they are of no use */
  bool alike;        /* the last active sets were much like the one before them */
} guess_state;

typedef struct {
  const struct job *job;
  reals matrices, vectors; /* the two regions of the workspace */
  problem_group group;     /* the executor's record of which problems these are */
  attempt_kind attempt;
  int stop; /* 0, or the status of problems that time or the caller cut short */
  matrix_findings findings;
  data_sizes sizes;
  answer_state answer;
  kkt_state kkt;
  ipm_state ipm;
  pivot_state pivot;
  guess_state guess;
} task;

FN int variables(const task *t) { return t->job->layout.n; }
FN int constraints(const task *t) { return t->job->layout.n + t->job->layout.m; }
FN bool is_sparse(const task *t) {
  return SPARSE_FACTORS && t->job->layout.kkt_form == BOPT_FORM_SPARSE;
}
FN mask has_status(const task *t, int status) { return t->answer.status == (double)status; }
FN mask undecided(const task *t) { return has_status(t, UNDECIDED); }

FN mask may_iterate(const task *t) {
  return undecided(t) & (t->answer.iterations < (double)t->job->max_iterations);
}
FN bool seeks_optimum(const task *t) {
  return t->attempt != FEASIBILITY && t->attempt != RECESSION;
}

FN real gradient_size(const task *t) { return larger(t->sizes.gradient, t->sizes.g_floor); }

/* The first verdict on a problem stands. */
FN void decide(task *t, mask which, int status) {
  t->answer.status = pick(which & undecided(t), splat(status), t->answer.status);
}

FN void fill(reals out, int count, real value) {
  EACH(i, count) out[i] = value;
  team_sync();
}

/* A thread on its own keeps four sums, so as not to wait for each addition. */
FN real dot(int count, reals a, reals b) {
  real sum[4] = {splat(0), splat(0), splat(0), splat(0)};
  const int fours = TEAM_SIZE == 1 ? count & ~3 : 0;
  for (int k = 0; k < fours; k += 4) {
    for (int r = 0; r < 4; r++) sum[r] += a[k + r] * b[k + r];
  }
  EACH(k, count - fours) sum[0] += a[fours + k] * b[fours + k];
  return team_sum((sum[0] + sum[2]) + (sum[1] + sum[3]));
}

FN real largest_magnitude(int count, reals v) {
  real largest = splat(0);
  EACH(i, count) largest = larger(largest, magnitude(v[i]));
  return team_max(largest);
}

FN void copy_where(mask which, int count, reals from, reals to) {
  EACH(i, count) to[i] = pick(which, from[i], to[i]);
  team_sync();
}

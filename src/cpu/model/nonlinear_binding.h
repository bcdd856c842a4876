/* How the nonlinear methods reach a CPU thread's problems, and the caller's callbacks. */
#pragma once

#define CALLBACKS

#include "binding.h"
#include "cpu/runtime/callbacks.h"

#include "algo/problem/problem.h"
#include "algo/sample/starts.h"

#define EACH_CHOSEN_LANE(lane, which)                                                              \
  EACH_LANE(lane, LANES)                                                                           \
    if (lane_of(only(which, splat(1)), lane) != 0)

FN double *lane_in(real *cell, int lane) { return (double *)cell + lane; }

FN mask take_problems(problem_group *g, mask vacant) {
  real filled = splat(0);
  EACH_CHOSEN_LANE(lane, vacant) * lane_in(&filled, lane) =
      next_problem(g->worker, g->index + lane);
  return filled != 0;
}

FN real drawn_start(const problem_group *g, mask which, const job *job, int j) {
  real x = splat(0);
  EACH_CHOSEN_LANE(lane, which)
  *lane_in(&x, lane) = start_coordinate(&job->nlp.starts, job->qp.n, g->index[lane], j);
  return x;
}

FN void deliver_integer_where(const problem_group *g, mask which, int32_t *to, real value) {
  if (!to) return;
  EACH_CHOSEN_LANE(lane, which) to[g->index[lane]] = (int32_t)lane_of(value, lane);
}

/* What the callbacks read of the nonlinear methods' arrays. */
typedef struct {
  reals room;       /* call_cells() doubles */
  reals value;      /* x */
  reals multiplier; /* z, then y */
} callback_view;

FN call open_lane(const task *t, callback_view view, int lane, reals x) {
  const call c = open_call(t->job, t->group.index[lane], (double *)view.room);
  for (int j = 0; j < variables(t); j++) c.x[j] = lane_of(x[j], lane);
  return c;
}

FN void scatter(int lane, int count, const double *from, reals to) {
  for (int i = 0; i < count; i++) *lane_in(to + i, lane) = from[i];
}

BULK real call_values(const task *t, callback_view view, mask which, reals point) {
  const int m = t->job->layout.m;
  real objective = splat(0);
  EACH_CHOSEN_LANE(lane, which) {
    const call c = open_lane(t, view, lane, point);
    call_for_values(&c, c.values);
    *lane_in(&objective, lane) = c.values[0];
    scatter(lane, m, c.values + 1, point + variables(t));
  }
  return objective;
}

BULK void call_derivatives(const task *t, callback_view view, mask which, bool second) {
  const int n = variables(t), m = t->job->layout.m, pitch = t->job->layout.pitch;
  EACH_CHOSEN_LANE(lane, which) {
    const call c = open_lane(t, view, lane, view.value);
    call_for_gradients(&c, c.gradients);
    scatter(lane, n, c.gradients, problem_of(t).g);
    for (int i = 0; i < m; i++) {
      scatter(lane, n, c.gradients + (1 + i) * n, problem_of(t).rows + i * pitch);
      c.y[i] = lane_of(view.multiplier[n + i], lane);
    }
    if (!second) continue;
    call_for_hessian(&c, c.hessian);
    for (int i = 0; i < n; i++)
      scatter(lane, n, c.hessian + i * n, problem_of(t).hessian + i * pitch);
  }
}

BULK void call_product(const task *t, callback_view view, mask which, reals v, real reach,
                       reals out) {
  const int n = variables(t);
  EACH_CHOSEN_LANE(lane, which) {
    const call c = open_lane(t, view, lane, view.value);
    for (int i = 0; i < t->job->layout.m; i++) c.y[i] = lane_of(view.multiplier[n + i], lane);
    for (int j = 0; j < n; j++) c.gradients[j] = lane_of(v[j], lane);
    if (difference_along(&c, c.gradients, lane_of(reach, lane), c.hessian))
      scatter(lane, n, c.hessian, out);
  }
}

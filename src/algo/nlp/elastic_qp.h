/* The subproblem of every SQP method:
 *
 *   minimize g'd + d'Hd/2 + price violation(c + Jd),   with x + d within its bounds
 *
 * Its dual bounds each multiplier by the price, so it has a solution however the rows conflict. A
 * dual active-set method solves it on the KKT system of kkt.h, from the last working set. The rows
 * are slightly soft about the current multipliers, which stabilizes dependent ones and needs no
 * refinement, as the next iteration takes up what is left.
 *
 * candidate.working is 1 or -1 at a limit, and 2 or -2 for a row that is left beyond it. */
#pragma once

#include "algo/problem/candidate.h"
#include "convexify.h"
#include "newton_decrement.h"

typedef struct {
  real low, high;
} interval;

FN mask is_held(real sign) { return magnitude(sign) == 1; }

FN interval multiplier_range(const nlp_task *s, int k, real sign) {
  const task *t = &s->task;
  const real most = k < variables(t) ? splat(INFINITE) : s->model.price / nlp_of(t).size[k];
  const mask equality = has_equal_limits(t, k);
  const interval range = {only(equality | (sign < 0), -most), only(equality | (sign > 0), most)};
  return range;
}

/* Far from a solution this is 0, so that dependent rows get their least multipliers. */
FN real centre_of_row(const nlp_task *s, int k) {
  return s->model.memory * iterate_of(&s->task).multiplier[k];
}

FN real step_target(const task *t, int k, real sign) {
  const reals limit = nlp_of(t).step_limit;
  return pick(sign > 0, limit[k], -limit[constraints(t) + k]);
}

/* box is relative to size. */
FN void begin_subproblem(nlp_task *s, mask which, real box) {
  const task *t = &s->task;
  const int count = constraints(t);
  const reals limit = nlp_of(t).step_limit, working = candidate_of(t).working,
              y = candidate_of(t).multiplier;
  EACH(k, count) {
    const real value = iterate_of(t).value[k];
    const real reach = k < variables(t) ? box * nlp_of(t).size[k] : splat(INFINITE);
    limit[k] = larger(lower_limit(t, k) - value, -reach);
    limit[count + k] = larger(value - upper_limit(t, k), -reach);
    real sign = clamp(working[k], splat(-1), splat(1));
    sign = pick(has_equal_limits(t, k), splat(1), only(is_finite(step_target(t, k, sign)), sign));
    const interval range = multiplier_range(s, k, sign);
    working[k] = pick(which, sign, working[k]);
    y[k] = pick(which, clamp(y[k], range.low, range.high), y[k]);
  }
  team_sync();
  s->model.running = which;
  s->model.memory = only(t->answer.error < 1e-3, splat(1));
  s->model.changes_left = splat(40 + 6 * count);
}

FN void assemble_subproblem(const nlp_task *s) {
  const task *t = &s->task;
  const reals working = candidate_of(t).working, right = kkt_of(t).right,
              diagonal = kkt_of(t).diagonal;
  EACH(k, constraints(t)) {
    const mask held = is_held(working[k]);
    const real target = step_target(t, k, working[k]);
    if (k < variables(t)) {
      set_weight(t, k, held, hessian_diagonal(t, k) + modification(s, k));
      right[k] = pick(held, diagonal[k] * target, -problem_of(t).g[k]);
    } else {
      set_weight(t, k, held, splat(0));
      right[k] = pick(held, target + give_of_row(t, k) * centre_of_row(s, k),
                      diagonal[k] * candidate_of(t).multiplier[k]);
    }
  }
  team_sync();
}

/* Moves the step from kkt.solution to candidate.value, and puts z in its place. Returns |d /
 * size|^2. */
FN real read_step(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const point p = candidate_point(t);
  const reals solution = kkt_of(t).solution, working = candidate_of(t).working, g = problem_of(t).g;
  EACH(j, n) {
    const real d = pick(working[j] != 0, step_target(t, j, working[j]), solution[j]);
    p.value[j] = pick(which, d, p.value[j]);
  }
  team_sync();
  multiply_point(t, p.value, solution + n, p.hx, p.aty);
  real slope = splat(0), curvature = splat(0), length = splat(0), squares = splat(0);
  EACH(j, n) {
    const real d = p.value[j], per_unit = units_of(t).per_unit[j], relative = d / nlp_of(t).size[j];
    const real hd = p.hx[j] + (modification(s, j) + t->kkt.primal_shift * per_unit * per_unit) * d;
    solution[j] = hd + g[j] - p.aty[j];
    slope += g[j] * d;
    curvature += hd * d;
    length = larger(length, magnitude(relative));
    squares += relative * relative;
  }
  team_sync();
  set_where(which, &s->model.slope, team_sum(slope));
  set_where(which, &s->model.curvature, team_sum(curvature));
  set_where(which, &s->model.length, team_max(length));
  return team_sum(squares);
}

/* Fills scratch a with the share of the way to the working set's multipliers at which each leaves
 * its range, and scratch b with the end that it meets. Returns the least share, or 2 if none
 * leaves. */
FN real dual_ratio(const nlp_task *s) {
  const task *t = &s->task;
  const reals wanted = kkt_of(t).solution, y = candidate_of(t).multiplier,
              working = candidate_of(t).working;
  const reals ratio = scratch_of(t).a, end = scratch_of(t).b;
  const real noise = s->sizes.force * (1e-13 + 1e-16 * s->model.length / s->model.softness);
  real least = splat(2);
  EACH(k, constraints(t)) {
    const interval range = multiplier_range(s, k, working[k]);
    end[k] = clamp(wanted[k], range.low, range.high);
    const mask leaves =
        is_held(working[k]) & (magnitude(wanted[k] - end[k]) * nlp_of(t).size[k] > noise);
    ratio[k] = pick(leaves, (end[k] - y[k]) / (wanted[k] - y[k]), splat(2));
    least = smaller(least, ratio[k]);
  }
  return team_min(least);
}

/* The working set that the step asks of constraint k, which is not held. */
FN real wanted_sign(const nlp_task *s, int k) {
  const task *t = &s->task;
  const real sign = candidate_of(t).working[k];
  const real margin = nlp_of(t).size[k] * (1e-13 + 1e-9 * s->model.length);
  real value = candidate_of(t).value[k];
  if (k >= variables(t))
    value += give_of_row(t, k) * (candidate_of(t).multiplier[k] - centre_of_row(s, k));
  const real low = nlp_of(t).step_limit[k], high = -nlp_of(t).step_limit[constraints(t) + k];
  const real crossed = pick(value + margin < low, splat(1), only(value - margin > high, splat(-1)));
  const mask met = pick(sign > 0, value - low, high - value) > margin;
  return pick(sign == 0, crossed, pick(met, 0.5 * sign, sign));
}

/* Releases the first multipliers to leave their range. If none does, holds every constraint that
 * the step violates. Returns which problems changed their working set. */
FN mask change_working_set(const nlp_task *s, mask which) {
  const task *t = &s->task;
  const real share = dual_ratio(s);
  const mask blocked = share < 2;
  const reals wanted = kkt_of(t).solution, y = candidate_of(t).multiplier,
              working = candidate_of(t).working;
  const reals ratio = scratch_of(t).a, end = scratch_of(t).b;
  mask changed = nobody();
  EACH(k, constraints(t)) {
    const mask held = is_held(working[k]), leaves = blocked & (ratio[k] <= share * (1 + 1e-9));
    const real beyond = pick(end[k] > 0, splat(2), only(end[k] < 0, splat(-2)));
    const real sign = pick(leaves, beyond, pick(held | blocked, working[k], wanted_sign(s, k)));
    const real moved = pick(without(blocked, leaves), y[k] + share * (wanted[k] - y[k]), end[k]);
    changed |= sign != working[k];
    working[k] = pick(which, sign, working[k]);
    y[k] = pick(which & held, moved, y[k]);
  }
  team_sync();
  return which & team_either(changed);
}

/* Damps the steps that are much longer than the radius. Returns for which it did. */
FN mask damp_long_steps(nlp_task *s, mask which, real longest, real squares) {
  model_state *model = &s->model;
  const real most = 1e-2 / s->search.radius;
  const mask damped = which & (model->length > longest) & (model->damping < most);
  const real along_step = model->curvature / (s->sizes.force * squares);
  const real wanted = larger(along_step * 2 * model->length / longest, 4 * model->damping);
  set_where(damped, &model->damping, clamp(wanted, splat(1e-8), most));
  return damped;
}

FN void summarize_step(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t);
  const reals size = nlp_of(t).size, y = candidate_of(t).multiplier,
              working = candidate_of(t).working;
  real violation = splat(0), multiplier = splat(0), given = splat(0);
  mask elastic = nobody();
  EACH(i, t->job->layout.m) {
    const int k = n + i;
    violation += violation_of(t, k, iterate_of(t).value[k] + candidate_of(t).value[k]) / size[k];
    multiplier = larger(multiplier, magnitude(y[k]) * size[k]);
    given += give_of_row(t, k) * magnitude(y[k] - centre_of_row(s, k)) / size[k];
    elastic |= magnitude(working[k]) == 2;
  }
  team_sync();
  model_state *model = &s->model;
  set_where(which, &model->violation, team_sum(violation));
  set_where(which, &model->given, smaller(team_sum(given), splat(1e-6)));
  set_where(which, &model->multiplier, team_max(multiplier));
  model->elastic = (which & team_either(elastic)) | without(model->elastic, which);
}

/* Leaves the step in candidate.value and its multipliers in candidate.multiplier. For a stationary
 * problem it only solves on the working set. A problem that is done factors its last one again,
 * with the same bits.
 */
BULK void solve_subproblem(nlp_task *s, mask which, real box) {
  task *t = &s->task;
  model_state *model = &s->model;
  begin_subproblem(s, which, box);
  while (anyone(model->running) && !t->stop) {
    assemble_subproblem(s);
    model->indefinite = factor_is_indefinite(t);
    model->changes_left -= 1.0;
    const mask judged = without(model->running & s->stationary, model->indefinite | s->settled);
    model->running = without(model->running, s->stationary);
    const mask convex = without(model->running, model->indefinite);
    const mask may_change = model->changes_left > 0;
    mask again = model->running & model->indefinite;
    raise_modification(s, again);
    real squares = splat(0);
    if (anyone(convex | judged)) {
      kkt_solve_once(t, false);
      squares = read_step(s, convex | judged);
    }
    if (anyone(judged)) s->settled |= judged & has_small_decrement(s);
    if (anyone(convex)) {
      const real radius = s->search.radius;
      again |= damp_long_steps(s, convex & may_change, 1e3 * radius, squares);
      again |= change_working_set(s, without(convex & may_change, again));
      /* A step that is long because the rows ask for it is left to the line search. */
      const mask flat = convex & may_change & (-model->slope > 0.25 * magnitude(model->curvature));
      if (method_of(s) != BOPT_METHOD_SQP_LOCAL)
        again |= damp_long_steps(s, without(flat, again), radius, squares);
    }
    model->running = again & (model->changes_left > -40);
    if (variables(t) > 50) t->stop = stop_requested(&t->group);
  }
  summarize_step(s, which);
}

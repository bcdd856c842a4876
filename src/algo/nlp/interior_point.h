/* A primal-dual interior-point method for nonlinear problems (Nocedal and Wright, chapter 19). For
 * a falling mu it minimizes
 *
 *   f(x) - mu sum log s   subject to   sign (x, c(x)) - limit = s,
 *
 * by Newton steps towards s w = mu, with the equations of ipm/step.h. H is raised until the step
 * descends, and a line search lowers that objective plus a penalty on the violation. Where it
 * fails, elastic SQP steps restore feasibility. */
#pragma once

#include "first_order.h"
#include "line_search.h"

#define FIRST_BARRIER 0.1
/* No multiplier is further than this factor from barrier / slack. */
#define OFF_CENTRE 1e10

FN real barrier_share(const nlp_task *s) {
  return pick(s->barrier.barrier > 0, smaller(s->barrier.barrier / s->sizes.gradient, splat(1e-2)),
              splat(1e-2));
}

/* An x that is well inside for its own magnitude stays, as that may be tiny. */
FN real off_bounds(const task *t, int j, real x, real share) {
  const real low = lower_limit(t, j), high = upper_limit(t, j);
  const real room = smaller(x - low, high - x);
  return pick(room > share * magnitude(x), x, pushed_inside(t, j, x, share));
}

/* Comes before the evaluation. */
FN void enter_interior(nlp_task *s, mask which) {
  const task *t = &s->task;
  const reals x = iterate_of(t).value;
  const real share = barrier_share(s);
  EACH(j, variables(t)) x[j] = pick(which, off_bounds(t, j, x[j], share), x[j]);
  team_sync();
  s->interior |= which;
  s->unevaluated |= which;
  s->barrier.unstarted |= which;
  set_where(which, &s->barrier.short_steps, splat(0));
}

/* A barrier far above what f can gain would drive x away from a one-sided limit, out of its basin.
 */
FN real first_barrier(const nlp_task *s) {
  const task *t = &s->task;
  real gain = magnitude(t->answer.objective);
  EACH(j, variables(t)) {
    const real g = problem_of(t).g[j];
    gain = larger(gain, only(g != 0, g * g / magnitude(hessian_diagonal(t, j))));
  }
  gain = team_max(gain);
  return FIRST_BARRIER * pick(gain > 0, smaller(gain, s->sizes.gradient), s->sizes.gradient);
}

FN void start_slacks(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, limit = problem_of(t).limit;
  const reals multiplier = iterate_of(t).multiplier;
  const real share = barrier_share(s);
  set_where(which & (s->barrier.barrier == 0), &s->barrier.barrier, first_barrier(s));
  EACH(k, count) {
    const mask equality = is_equality(t, limit, k);
    const real least = k < variables(t) ? splat(1e-300) : share * nlp_of(t).size[k];
    for (int side = 0, j = k; side < 2; side++, j += count) {
      const mask inequality = without(limit[j] > -INFINITE, equality);
      const real room = SIDE_SIGN * iterate_of(t).value[k] - limit[j];
      slack[j] =
          pick(which,
               pick(inequality, larger(k < variables(t) ? room : magnitude(room), least), splat(1)),
               slack[j]);
      dual[j] = pick(which, only(inequality, s->barrier.barrier / slack[j]), dual[j]);
    }
    multiplier[k] = pick(without(which, equality), dual[k] - dual[count + k], multiplier[k]);
  }
  team_sync();
  s->barrier.unstarted = without(s->barrier.unstarted, which);
}

/* Corrects the inertia, and leaves the step in candidate.value. */
FN direction barrier_direction(nlp_task *s, mask which) {
  task *t = &s->task;
  const int n = variables(t), count = constraints(t);
  const reals diagonal = kkt_of(t).diagonal, residual = iterate_of(t).dual_residual,
              dual = sides_of(t).dual;
  const reals d = candidate_of(t).value, solution = kkt_of(t).solution, aty = scratch_of(t).a;
  mask indefinite = which;
  for (int round = 0; round < 30 && anyone(indefinite); round++) {
    if (round > 0) raise_modification(s, indefinite);
    ipm_assemble(t);
    EACH(j, n) diagonal[j] += hessian_diagonal(t, j) + modification(s, j);
    team_sync();
    indefinite &= factor_is_indefinite(t);
  }
  columns_times(t, PLAIN, iterate_of(t).multiplier + n, aty);
  EACH(j, n) residual[j] = problem_of(t).g[j] - aty[j] - (dual[j] - dual[count + j]);
  t->ipm.target = s->barrier.barrier;
  t->ipm.second_order = splat(0);
  fill(sides_of(t).slack_rate, 2 * count, splat(0));
  fill(sides_of(t).centering, 2 * count, splat(0));
  ipm_right_side(t, true);
  kkt_solve_once(t, false);
  copy_where(which, n, solution, d);
  rows_times(t, PLAIN, d, d + n);
  return ipm_direction(t);
}

/* Fills in the model's figures, and returns the number of inequalities. */
FN real summarize_direction(nlp_task *s, mask which) {
  const task *t = &s->task;
  const int n = variables(t), count = constraints(t);
  const reals solution = kkt_of(t).solution, size = nlp_of(t).size, dual = sides_of(t).dual;
  real slope = splat(0), length = splat(0), multiplier = splat(0), sides = splat(0),
       given = splat(0);
  EACH(k, count) {
    if (k < n) {
      slope += problem_of(t).g[k] * solution[k];
      length = larger(length, magnitude(solution[k]) / size[k]);
    } else {
      multiplier =
          larger(multiplier, magnitude(iterate_of(t).multiplier[k] + solution[k]) * size[k]);
      given += give_of_row(t, k) * magnitude(solution[k]) / size[k];
    }
    EACH_SIDE(j, k, count, dual) {
      slope -= only(dual[j] > 0, s->barrier.barrier * sides_of(t).slack_rate[j]);
      count_where(dual[j] > 0, &sides);
    }
  }
  set_where(which, &s->model.slope, team_sum(slope));
  set_where(which, &s->model.curvature, splat(0));
  set_where(which, &s->model.given, smaller(team_sum(given), splat(1e-6)));
  set_where(which, &s->model.length, team_max(length));
  set_where(which, &s->model.multiplier, team_max(multiplier));
  return larger(team_sum(sides), splat(1));
}

FN void move_sides(nlp_task *s, search_result found, real dual_step) {
  task *t = &s->task;
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual;
  EACH(k, count) {
    EACH_SIDE(j, k, count, dual) {
      const mask moves = found.accepted & (dual[j] > 0);
      slack[j] =
          pick(moves, trial_slack(s, k, j, SIDE_SIGN * nlp_of(t).trial[k], found.step), slack[j]);
      const real central = s->barrier.barrier / slack[j];
      dual[j] = pick(moves, clamp(dual[j], central / OFF_CENTRE, central * OFF_CENTRE), dual[j]);
    }
  }
  team_sync();
  t->ipm.running = found.accepted;
  t->ipm.primal_step = splat(0);
  t->ipm.dual_step = dual_step;
  ipm_update(t);
}

BULK void interior_step(nlp_task *s, mask which) {
  task *t = &s->task;
  barrier_state *barrier = &s->barrier;
  if (anyone(which & barrier->unstarted)) start_slacks(s, which & barrier->unstarted);
  const direction d = barrier_direction(s, which);
  const real sides = summarize_direction(s, which), share = barrier->barrier / s->sizes.gradient;
  const real violation = sum_sides(s, iterate_of(t).value, splat(0)).violation;
  update_penalty(s, which, violation);
  const real fraction = 1.0 - clamp(share, splat(1e-6), splat(1e-2));
  const real first =
      smaller(fraction / larger(d.primal_reach, fraction), 4 * s->search.radius / s->model.length);
  const real slope = s->model.slope - s->search.penalty * violation;
  const search_result found = search_line(
      s, which, true, t->answer.objective + s->search.penalty * violation, slope, first);
  follow_step(s, which, found, first);
  const real dual_step = fraction / larger(d.dual_reach, fraction);
  move_sides(s, found, smaller(dual_step, 10 * found.step));
  accept_trial(s, found.accepted, found.objective);

  /* The Newton decrement says when this barrier problem is solved well enough. */
  const real least = 0.1 * NEAR_BOUND * t->job->tolerance * s->sizes.gradient;
  const real next = barrier->barrier * smaller(splat(0.2), square_root(share));
  set_where(found.accepted & (-slope <= sides * barrier->barrier), &barrier->barrier,
            larger(next, least));
  const mask cramped = (found.step < 1e-2) & (s->infeasibility > t->job->tolerance);
  set_where(which, &barrier->short_steps, only(cramped, barrier->short_steps + 1));
  const mask restoring = which & (opposite(found.accepted) | (barrier->short_steps >= 4));
  set_where(restoring, &barrier->goal, larger(0.1 * s->infeasibility, splat(t->job->tolerance)));
  /* Multipliers grow without bound where the limits leave no interior. SQP then does the rest. */
  const mask hollow =
      which & (s->sizes.force > 1e6 * s->sizes.gradient) & (s->infeasibility < 1e-3);
  set_where(hollow, &barrier->goal, splat(-1));
  s->interior = without(s->interior, restoring | hollow);
}

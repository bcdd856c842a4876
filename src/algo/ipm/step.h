/* One predictor-corrector step.
 *
 * Steps in s and w are kept relative. Linearizing s w = target gives ds/s + dw/w = c, the
 * sides.centering. With ds = sign dv + r, where r is the side's residual, a constraint's multiplier
 * changes by pull - weight dv, where weight = sum of w/s and pull = sum of sign (w c - r w/s). */
#pragma once

#include "iterate.h"

FN real side_residual(const task *t, int j, real signed_value) {
  const real residual = signed_value - side_limit(t, problem_of(t).limit, j) - sides_of(t).slack[j];
  return only(sides_of(t).dual[j] > 0, residual);
}

BULK void ipm_assemble(const task *t) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual,
              per_product = sides_of(t).per_product;
  const reals limit = problem_of(t).limit;
  EACH(k, count) {
    real weight = splat(0);
    EACH_SIDE(j, k, count, dual) {
      per_product[j] = only(dual[j] > 0, 1.0 / (slack[j] * dual[j]));
      weight += dual[j] * per_product[j] * dual[j];
    }
    set_weight(t, k, is_equality(t, limit, k), weight);
  }
  team_sync();
}

/* The predictor aims at s w = 0. The corrector aims at the target, less the predictor's ds dw. */
BULK void ipm_right_side(const task *t, bool corrector) {
  const int count = constraints(t);
  const reals dual = sides_of(t).dual, per_product = sides_of(t).per_product,
              limit = problem_of(t).limit;
  const reals centering = sides_of(t).centering, slack_rate = sides_of(t).slack_rate,
              value = iterate_of(t).value;
  const reals right = kkt_of(t).right, diagonal = kkt_of(t).diagonal;
  const reals dual_residual = iterate_of(t).dual_residual;
  const real target = t->ipm.target, second_order = t->ipm.second_order;
  EACH(k, count) {
    real pull = splat(0);
    EACH_SIDE(j, k, count, dual) {
      real c = splat(-1);
      if (corrector) {
        c +=
            target * per_product[j] - second_order * slack_rate[j] * (centering[j] - slack_rate[j]);
      }
      centering[j] = c;
      const real residual = side_residual(t, j, SIDE_SIGN * value[k]);
      pull += SIDE_SIGN * dual[j] * (c - dual[j] * per_product[j] * residual);
    }
    if (k < variables(t)) {
      right[k] = pull - dual_residual[k];
    } else {
      right[k] =
          pick(is_equality(t, limit, k), side_limit(t, limit, k) - value[k], pull * diagonal[k]);
    }
  }
  team_sync();
}

/* After steps a and b, the complementarity is its old value + a primal + b dual + a b both. */
typedef struct {
  real primal_reach, dual_reach; /* the reciprocals of the steps to the boundary */
  real primal, dual, both;
} direction;

/* Where a slack is below the rounding error of its row, ds is the difference of far larger numbers.
 * This is what that loses of dv, as judged by the dy that the sides must add up to. */
FN real lost_change(const task *t, int k, real change) {
  const reals dual = sides_of(t).dual, per_product = sides_of(t).per_product;
  real rest = kkt_of(t).solution[k];
  EACH_SIDE(j, k, constraints(t), dual) {
    const real ds = SIDE_SIGN * change + side_residual(t, j, SIDE_SIGN * iterate_of(t).value[k]);
    rest -= SIDE_SIGN * dual[j] * (sides_of(t).centering[j] - ds * dual[j] * per_product[j]);
  }
  return -rest * kkt_of(t).diagonal[k];
}

/* Recovers ds/s from the solution of the KKT system. */
BULK direction ipm_direction(const task *t) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual,
              per_product = sides_of(t).per_product;
  const reals centering = sides_of(t).centering, slack_rate = sides_of(t).slack_rate,
              value = iterate_of(t).value;
  const reals right = kkt_of(t).right, diagonal = kkt_of(t).diagonal;
  const reals solution = kkt_of(t).solution;
  direction d = {splat(0), splat(0), splat(0), splat(0), splat(0)};
  EACH(k, count) {
    /* A row's dv is taken from its dy. Taken from A dx, its error would be amplified by w/s. */
    const real change = k < variables(t) ? solution[k] : right[k] - diagonal[k] * solution[k];
    const bool mend = t->attempt != FAST && k >= variables(t);
    const real lost = mend ? lost_change(t, k, change) : splat(0);
    EACH_SIDE(j, k, count, dual) {
      real ds = SIDE_SIGN * change + side_residual(t, j, SIDE_SIGN * value[k]);
      if (mend) ds += only(dual[j] > 0, SIDE_SIGN * lost);
      const real product = slack[j] * dual[j], rate = ds * dual[j] * per_product[j];
      const real dual_rate = only(dual[j] > 0, centering[j] - rate);
      slack_rate[j] = rate;
      d.primal_reach = larger(d.primal_reach, -rate);
      d.dual_reach = larger(d.dual_reach, -dual_rate);
      d.primal += product * rate;
      d.dual += product * dual_rate;
      d.both += product * rate * dual_rate;
    }
  }
  team_sync();
  const direction total = {team_max(d.primal_reach), team_max(d.dual_reach), team_sum(d.primal),
                           team_sum(d.dual), team_sum(d.both)};
  return total;
}

/* Only an LP's primal and dual equations are separate enough for steps of their own. */
FN void set_steps(task *t, direction d, real fraction) {
  ipm_state *ipm = &t->ipm;
  const real primal = fraction / larger(d.primal_reach, fraction);
  const real dual = fraction / larger(d.dual_reach, fraction);
  const mask separate = seeks_optimum(t) ? t->sizes.curvature == 0 : nobody();
  ipm->primal_step = pick(separate, primal, smaller(primal, dual));
  ipm->dual_step = pick(separate, dual, smaller(primal, dual));
}

/* The share of the complementarity that is left after the current steps. */
FN real share_left(const ipm_state *ipm, direction d) {
  const real a = ipm->primal_step, b = ipm->dual_step;
  const real change = a * d.primal + b * d.dual + a * b * d.both;
  return clamp(1.0 + change / larger(ipm->complementarity, splat(1e-300)), splat(0), splat(1));
}

/* Mehrotra's target, with a safeguard. His corrector trusts ds dw as if the whole predictor step
 * could be taken. When little of it can, that term swamps the step and the iterates may cycle; so
 * once they make no progress, it is weighted by the step that was possible. */
FN void ipm_aim(task *t) {
  ipm_state *ipm = &t->ipm;
  const direction d = ipm_direction(t);
  set_steps(t, d, splat(1));
  const real left = share_left(ipm, d), step = smaller(ipm->primal_step, ipm->dual_step);
  const mask guarded = (ipm->idle > 0) | (step < 0.1);
  const real aim = larger(left * left * left * ipm->complementarity, ipm->least_complementarity);
  ipm->target = aim / larger(ipm->sides, splat(1));
  ipm->second_order = pick(guarded, step, splat(1));
}

FN void ipm_choose_steps(task *t) {
  ipm_state *ipm = &t->ipm;
  const direction d = ipm_direction(t);
  set_steps(t, d, splat(1));
  /* The closer the step comes to the solution, the closer it may come to the boundary. */
  const bool bold = t->attempt == FAST;
  const real margin = larger((bold ? 0.1 : 0.2) * share_left(ipm, d), splat(bold ? 1e-5 : 1e-2));
  set_steps(t, d, 1.0 - margin);
}

BULK void ipm_update(task *t) {
  const int count = constraints(t);
  const reals slack = sides_of(t).slack, dual = sides_of(t).dual, limit = problem_of(t).limit;
  const reals centering = sides_of(t).centering, slack_rate = sides_of(t).slack_rate,
              value = iterate_of(t).value;
  const reals solution = kkt_of(t).solution, diagonal = kkt_of(t).diagonal;
  const reals multiplier = iterate_of(t).multiplier;
  const mask running = t->ipm.running;
  const real a = t->ipm.primal_step, b = t->ipm.dual_step;
  EACH(k, count) {
    EACH_SIDE(j, k, count, dual) {
      const mask moves = running & (dual[j] > 0);
      slack[j] *= 1.0 + only(moves, a * slack_rate[j]);
      dual[j] *= 1.0 + only(moves, b * (centering[j] - slack_rate[j]));
    }
    const mask equality = is_equality(t, limit, k);
    real free_change = solution[k];
    if (k < variables(t)) {
      free_change *= -diagonal[k];
      value[k] += only(without(running, equality), a * solution[k]);
    }
    const real moved = pick(equality, multiplier[k] + b * free_change, dual[k] - dual[count + k]);
    multiplier[k] = pick(running, moved, multiplier[k]);
  }
  team_sync();
  t->answer.iterations += only(running, splat(1));
}

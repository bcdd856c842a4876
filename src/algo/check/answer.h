/* Puts any method's candidates before the checks, and keeps what passes or comes closest. */
#pragma once

#include "algo/problem/store.h"
#include "certificate.h"
#include "componentwise.h"

/* A method goes on from a point that needs its rounding errors to pass, unless it misses by less
 * than this many tolerances without them. */
#define NEARLY_BARE 10.0

typedef struct {
  real objective;
  residuals absolute;
  real infeasibility,
      error; /* the larger of those of the optimality check and the scale-free test */
  mask far_out, loose;
  mask good; /* it passes, and nothing better is worth looking for */
} grade;

FN void begin_answer(task *t) {
  answer_state *answer = &t->answer;
  answer->status = splat(UNDECIDED);
  answer->error = splat(INFINITE);
  answer->objective = answer->absolute.primal = answer->absolute.dual = answer->absolute.gap =
      splat(NAN);
  answer->feasible = answer->bounded = answer->far_out = answer->loose = nobody();
  fill(best_of(t).x, variables(t), splat(0));
  fill(best_of(t).multiplier, constraints(t), splat(0));
}

/* Grades x, moved into its bounds. That x stays in scratch c. */
BULK grade grade_candidate(const task *t, reals x, reals multiplier) {
  const point p = {scratch_of(t).c, multiplier, scratch_of(t).b, scratch_of(t).a};
  const double tolerance = t->job->tolerance;
  EACH(j, variables(t)) p.value[j] = pick(t->sizes.conic, splat(0), x[j]);
  complete_point(t, p);
  bound_rounding_errors(t, p);
  const kkt_residuals r = measure_residuals(t, p, true);
  const scaled_residuals scaled = measure_in_units(t, p, r);
  const real error = larger(scaled.error, r.error);
  /* Of the points that pass, the best is the one that owes least to its rounding errors. */
  const real debt = only(scaled.far_out, splat(0.5)) + only(scaled.loose, splat(0.25)) +
                    0.25 * smaller(r.bare_error, splat(1));
  const grade g = {r.objective,
                   r.absolute,
                   larger(scaled.infeasibility, r.infeasibility),
                   pick(error <= tolerance, tolerance * debt, error),
                   scaled.far_out,
                   scaled.loose,
                   without((error <= tolerance) & (r.bare_error <= NEARLY_BARE * tolerance),
                           without(scaled.loose, t->answer.feasible | scaled.far_out))};
  return g;
}

FN void keep_candidate(task *t, mask which, reals x, reals multiplier, grade g) {
  answer_state *answer = &t->answer;
  copy_where(which, variables(t), x, best_of(t).x);
  copy_where(which, constraints(t), multiplier, best_of(t).multiplier);
  answer->error = pick(which, g.error, answer->error);
  answer->far_out = (which & g.far_out) | without(answer->far_out, which);
  answer->loose = (which & g.loose) | without(answer->loose, which);
  answer->objective = pick(which, g.objective, answer->objective);
  answer->absolute.primal = pick(which, g.absolute.primal, answer->absolute.primal);
  answer->absolute.dual = pick(which, g.absolute.dual, answer->absolute.dual);
  answer->absolute.gap = pick(which, g.absolute.gap, answer->absolute.gap);
}

FN mask has_passing_point(const task *t) { return t->answer.error <= t->job->tolerance; }

/* Calls the best point so far optimal if it passes. One that is far out needs the proof that the
 * limits do not conflict. */
FN void accept_best_point(task *t, mask which) {
  const mask doubtful = without(t->answer.far_out, t->answer.feasible);
  decide(t, without(which & has_passing_point(t), doubtful), BOPT_OPTIMAL);
}

/* Returns for which of the offering problems the method may end. */
FN mask offer_optimum(task *t, mask offering, reals x, reals multiplier) {
  const grade g = grade_candidate(t, x, multiplier);
  const mask done = offering & g.good;
  const mask spoils = without(g.far_out & has_status(t, BOPT_OPTIMAL), t->answer.feasible);
  keep_candidate(t, without(done, spoils) | (offering & undecided(t) & (g.error < t->answer.error)),
                 scratch_of(t).c, multiplier, g);
  accept_best_point(t, done);
  return without(done, spoils);
}

FN mask offer_candidate(task *t, mask offering) {
  tidy_candidate(t);
  return offer_optimum(t, offering, candidate_of(t).value, candidate_of(t).multiplier);
}

/* As offer_optimum, but without units, for a point in place that is within its bounds and has its
 * products. definite says for which problems it came from a definite factor of H, or of H subject
 * to the equalities. Returns which problems it makes optimal. */
BULK mask offer_complete_point(task *t, mask offering, mask definite, point p) {
  const kkt_residuals r = measure_residuals(t, p, false);
  const mask done =
      passes_componentwise(t, offering & (r.error <= t->job->tolerance), definite, p, r);
  const grade g = {r.objective, r.absolute, splat(0), splat(0), nobody(), nobody(), done};
  keep_candidate(t, done, p.value, p.multiplier, g);
  decide(t, done, BOPT_OPTIMAL);
  return done;
}

FN mask offer_without_units(task *t, mask offering, mask definite, point p) {
  move_into_bounds(t, p.value);
  apply_hessian(t, PLAIN, p.value, p.hx);
  apply_rows(t, PLAIN, p.value, p.value + variables(t));
  apply_columns(t, PLAIN, p.multiplier + variables(t), p.aty);
  return offer_complete_point(t, offering, definite, p);
}

/* Returns for which of them x is within the allowed relative violation. */
FN mask offer_feasible_point(task *t, mask offering, reals x, reals multiplier, real allowed) {
  grade g = grade_candidate(t, x, multiplier);
  g.error = larger(g.error, splat(1)); /* its multipliers are those of another problem */
  /* A tableau method has not looked for a conflict that rounding could hide. */
  if (t->job->layout.kind == TABLEAU_PASS) offering = without(offering, g.loose);
  const mask done = without(offering & (g.infeasibility <= allowed), g.far_out);
  t->answer.feasible |= done;
  keep_candidate(t, without(done, has_passing_point(t)), scratch_of(t).c, multiplier, g);
  accept_best_point(t, done);
  return done;
}

/* Offers x as a ray, or else y as a proof of infeasibility found at x. Returns which are proved. */
BULK mask offer_certificate(task *t, mask offering, bool ray, reals x, reals y) {
  mask proved = nobody();
  /* Five exact trials, and then three that overlook noise in the matrices. */
  offering &= undecided(t) & (ray ? t->answer.feasible : everybody());
  double cutoff = 1e-14;
  for (int trial = 0; trial < 8; trial++) {
    const bool exact = trial < 5;
    if (trial == 5 && !ray) offering &= t->sizes.noisy;
    if (!anyone(without(offering, proved))) break;
    if (trial == 5) cutoff = 1e-14;
    const double noise = exact ? 0 : DATA_ROUNDING;
    const mask holds =
        ray ? check_ray(t, x, cutoff, noise) : check_infeasible(t, x, y, cutoff, noise);
    const mask fresh = without(offering & holds, proved);
    copy_where(fresh, ray ? variables(t) : constraints(t), scratch_of(t).a, best_of(t).multiplier);
    proved |= fresh;
    cutoff *= exact ? 1e3 : 1e5;
  }
  decide(t, proved, ray ? BOPT_UNBOUNDED : BOPT_INFEASIBLE);
  return proved;
}

/* Unless this is the last pass, a problem that may still iterate stays UNDECIDED. After a quick
 * one, so does one whose point is less than good. */
FN void conclude(task *t) {
  const bool last_chance = t->job->pass == t->job->fallbacks || t->stop;
  const mask final = last_chance ? everybody() : opposite(may_iterate(t));
  accept_best_point(t, t->job->layout.kind < STURDY_PASS ? final : everybody());
  if (t->stop) decide(t, final, t->stop);
  decide(t, opposite(may_iterate(t)), BOPT_ITERATION_LIMIT);
  decide(t, final, BOPT_NUMERICAL_ERROR);
}

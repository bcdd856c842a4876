/* Puts any method's candidates before the gates, and keeps what passes or comes closest. */
#pragma once

#include "certificate.h"

/* With the error this share of the tolerance, only rounding holds the customary measure up. */
#define WELL_BELOW 1e-4

FN void begin_answer(task *t) {
  answer_state *answer = &t->answer;
  answer->status = splat(UNDECIDED);
  answer->error = splat(INFINITE);
  answer->objective = answer->absolute.primal = answer->absolute.dual = answer->absolute.gap =
      splat(NAN);
  answer->feasible = answer->bounded = nobody();
  fill(at(t, ANSWER_X), variables(t), splat(0));
  fill(at(t, ANSWER_MULTIPLIER), constraints(t), splat(0));
}

/* Grades x, moved into its bounds, which the caller may rely on. That x stays in SCRATCH_C. */
BULK grade grade_candidate(const task *t, reals x, reals multiplier) {
  const reals limit = at(t, LIMIT);
  const point p = {at(t, SCRATCH_C), multiplier, at(t, SCRATCH_B), at(t, SCRATCH_A)};
  /* In this order of arguments, a NaN survives. */
  EACH(j, variables(t)) {
    const real wanted = pick(t->sizes.conic, splat(0), x[j]);
    p.value[j] = smaller(-limit[constraints(t) + j], larger(limit[j], wanted));
  }
  team_sync();
  return check_point(t, p);
}

FN mask passes(const task *t, grade g) {
  const double tolerance = t->job->tolerance;
  return (g.error <= tolerance) &
         ((g.plain_error <= tolerance) | (g.error <= WELL_BELOW * tolerance));
}

FN void keep_candidate(task *t, mask which, reals x, reals multiplier, grade g) {
  answer_state *answer = &t->answer;
  copy_where(which, variables(t), x, at(t, ANSWER_X));
  copy_where(which, constraints(t), multiplier, at(t, ANSWER_MULTIPLIER));
  answer->error = pick(which, g.error, answer->error);
  answer->objective = pick(which, g.objective, answer->objective);
  answer->absolute.primal = pick(which, g.absolute.primal, answer->absolute.primal);
  answer->absolute.dual = pick(which, g.absolute.dual, answer->absolute.dual);
  answer->absolute.gap = pick(which, g.absolute.gap, answer->absolute.gap);
}

/* Returns which of the offering problems it makes optimal. */
FN mask offer_optimum(task *t, mask offering, reals x, reals multiplier) {
  const grade g = grade_candidate(t, x, multiplier);
  const mask done = offering & passes(t, g);
  keep_candidate(t, done | (offering & undecided(t) & (g.error < t->answer.error)),
                 at(t, SCRATCH_C), multiplier, g);
  decide(t, done, BOPT_OPTIMAL);
  return done;
}

/* Returns for which of them x is within the allowed relative violation. */
FN mask offer_feasible_point(task *t, mask offering, reals x, reals multiplier, real allowed) {
  grade g = grade_candidate(t, x, multiplier);
  g.error = larger(g.error, splat(1)); /* its multipliers are those of another problem */
  const mask done = offering & (g.infeasibility <= allowed);
  t->answer.feasible |= done;
  keep_candidate(t, done, at(t, SCRATCH_C), multiplier, g);
  return done;
}

/* Offers x as a ray, or else y as a proof of infeasibility found at x. Returns which are proved. */
BULK mask offer_certificate(task *t, mask offering, bool ray, reals x, reals y) {
  mask proved = nobody();
  double cutoff = 1e-14;
  for (int trial = 0; trial < 5 && anyone(without(offering, proved)); trial++) {
    const mask holds = ray ? check_ray(t, x, cutoff) : check_infeasible(t, x, y, cutoff);
    const mask fresh = without(offering & holds, proved);
    copy_where(fresh, ray ? variables(t) : constraints(t), at(t, SCRATCH_A),
               at(t, ANSWER_MULTIPLIER));
    proved |= fresh;
    cutoff *= 1e3;
  }
  decide(t, proved, ray ? BOPT_UNBOUNDED : BOPT_INFEASIBLE);
  return proved;
}

/* Unless this is the last chance, a problem that may still iterate stays UNDECIDED. */
FN void conclude(task *t, bool last_chance) {
  const mask final = last_chance || t->stop ? everybody() : opposite(may_iterate(t));
  decide(t, final & (t->answer.error <= t->job->tolerance), BOPT_OPTIMAL);
  if (t->stop) decide(t, final, t->stop);
  decide(t, opposite(may_iterate(t)), BOPT_ITERATION_LIMIT);
  decide(t, final, BOPT_NUMERICAL_ERROR);
}

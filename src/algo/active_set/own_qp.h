/* Solves a QP with matrices of its own by the method of goldfarb_idnani.h.
 *
 * A singular H gets the proximal term (x - centre)'W(x - centre)/2, with a small diagonal W. The
 * method finds the active set of that problem, and refinement on the set takes the term's effect
 * away. If the set was not the right one, another run starts from the new centre. If refinement
 * keeps moving x, its step is a ray. A last run, without g, finds the feasible point that a ray
 * needs, or a conflict that the earlier ones could not prove. */
#pragma once

#include "algo/check/proposal.h"
#include "goldfarb_idnani.h"

/* Run 0 has its centre at 0, runs 1 and 2 move it, and this is the last. */
enum { FEASIBILITY_RUN = 3 };
/* Refinement runs away if its step is still this share of x. */
#define RUNAWAY_STEP 0.2

/* What one run leaves to the next. */
typedef struct {
  mask open;    /* takes the next run for an optimum */
  mask doubted; /* takes the last run */
  mask has_ray; /* in the certificate */
} qp_runs;

/* Sets x = x0 and the limits. Returns how many of them x0 violates. */
BULK real start_unconstrained(const task *t, const tableau *b, int run) {
  const gram_arrays d = gram_of(t);
  const reals g = problem_of(t).g;
  EACH(j, variables(t))
    d.value[j] = run == 0                 ? -g[j]
                 : run == FEASIBILITY_RUN ? splat(0)
                                          : d.weight[j] * d.centre[j] - g[j];
  team_sync();
  solve_with_hessian(t, d.value);
  complete_values(t, d.value);
  real violated = splat(0);
  EACH(k, b->order) {
    const int own = constraint_in_c(t, k);
    violated += take_limits(t, b, k, own, d.value[own]);
  }
  team_sync();
  return team_sum(violated);
}

/* y = 0, and S is empty. Without K, its diagonal is estimated from the pivots of H. */
FN void start_tableau(const task *t, const tableau *b, mask which) {
  const gram_arrays d = gram_of(t);
  const reals root = candidate_of(t).value;
  const bool whole = anyone(b->exact_edges), estimates = anyone(without(which, b->exact_edges));
  if (estimates) {
    EACH(j, variables(t)) root[j] = rough_inverse_root(magnitude(d.pivot[j]));
    team_sync();
    if (t->job->layout.kept_rows > 0) apply_rows(t, ABSOLUTE, root, root + variables(t));
  }
  EACH(k, b->order) {
    const int own = constraint_in_c(t, k);
    const real exact = whole ? d.gram.data[k * d.gram.row_step + k] : splat(0);
    const real diagonal = estimates ? pick(b->exact_edges, exact, root[own] * root[own]) : exact;
    start_outside(b, k, d.value[own], diagonal);
    /* The check will tell whether an empty row's limit is more than noise. */
    const mask idle = (diagonal == 0) & (larger(b->lower[k], -b->upper[k]) <= NEXT_TO_NOTHING);
    b->priority[k] = only(opposite(idle), b->priority[k]);
  }
  team_sync();
}

/* Spreads a y on the rows of C over the problem's N constraints. */
FN void spread_over_constraints(const task *t, reals y, reals multiplier) {
  if (t->job->layout.tableau_order < constraints(t)) fill(multiplier, constraints(t), splat(0));
  EACH(k, t->job->layout.tableau_order) multiplier[constraint_in_c(t, k)] = y[k];
  team_sync();
}

/* out = C'y. */
BULK void c_transpose_times(const task *t, reals y, reals out) {
  const int n = variables(t), kept = t->job->layout.kept_rows;
  if (kept > 0) kept_columns_times(t, y, out);
  EACH(j, n) out[j] = (kept > 0 ? out[j] : splat(0)) + (bounds_in_c(t) ? y[kept + j] : splat(0));
  team_sync();
}

/* out = C'y, for the y of the tableau. */
FN void pull_of_active_set(const task *t, const tableau *b, reals out) {
  const reals y = scratch_of(t).c;
  EACH(k, b->order) y[k] = unscaled(b, k, b->dependent[k]);
  team_sync();
  c_transpose_times(t, y, out);
}

/* x = x0 + H^-1 C'y. */
FN void recover_x(const task *t, const tableau *b) {
  const reals x = gram_of(t).value, step = scratch_of(t).a;
  pull_of_active_set(t, b, step);
  solve_with_hessian(t, step);
  EACH(j, variables(t)) x[j] += step[j];
  team_sync();
}

/* With e = (C x)[S] less the limits, or less nothing, puts dy = -K[S, S]^-1 e in scratch c, in the
 * scale of the dependents. value holds x. */
FN reals correct_multipliers(const task *t, const tableau *b, reals value, bool to_limits) {
  const reals change = scratch_of(t).c;
  complete_values(t, value);
  EACH(k, b->order) {
    const real wanted = to_limits ? b->independent[k] : splat(0);
    change[k] = only(is_pivoted(b, k), value[constraint_in_c(t, k)] - wanted);
  }
  team_sync();
  apply_pivots(b, 0, change);
  return change;
}

/* One step of iterative refinement on the active set. The move of x is left in scratch b. */
BULK void refine_x(const task *t, const tableau *b, mask which) {
  const int n = variables(t);
  const reals x = gram_of(t).value, step = scratch_of(t).a, move = scratch_of(t).b;
  pull_of_active_set(t, b, step);
  hessian_times(t, PLAIN, x, move);
  EACH(j, n) move[j] = step[j] - move[j] - problem_of(t).g[j];
  team_sync();
  solve_with_hessian(t, move);
  EACH(j, n) x[j] = pick(which, x[j] + move[j], x[j]);
  team_sync();
  const reals change = correct_multipliers(t, b, x, true);
  EACH(k, b->order) {
    b->dependent[k] = pick(which, b->dependent[k] + change[k], b->dependent[k]);
    change[k] = unscaled(b, k, change[k]);
  }
  team_sync();
  c_transpose_times(t, change, step);
  solve_with_hessian(t, step);
  EACH(j, n) {
    x[j] = pick(which, x[j] + step[j], x[j]);
    move[j] += step[j];
  }
  team_sync();
}

/* Makes the direction y of an endless step the certificate, after one step towards C'y = 0. */
BULK void explain_endless_step(const task *t, const tableau *b, mask which) {
  const reals y = gram_of(t).endless, value = scratch_of(t).a;
  c_transpose_times(t, y, value);
  solve_with_hessian(t, value);
  const reals change = correct_multipliers(t, b, value, false);
  EACH(k, b->order) y[k] += unscaled(b, k, change[k]);
  team_sync();
  spread_over_constraints(t, y, value);
  postsolve(t, value);
  copy_where(which, constraints(t), value, certificate_of(t));
}

/* Writes x and y to the candidate, the point that gets checked. Active variables are put exactly at
 * their bounds. Adding 0.0 turns -0 into 0. */
FN void fill_candidate(const task *t, const tableau *b, bool pivoted) {
  const int kept = t->job->layout.kept_rows;
  const candidate_arrays c = candidate_of(t);
  const reals x = gram_of(t).value;
  if (!pivoted || b->order < constraints(t)) fill(c.multiplier, constraints(t), splat(0));
  EACH(k, pivoted ? b->order : 0) {
    c.multiplier[constraint_in_c(t, k)] =
        unscaled(b, k, clamp(b->dependent[k], b->low[k], b->high[k])) + 0.0;
  }
  EACH(j, variables(t)) {
    const bool bounded = pivoted && bounds_in_c(t);
    c.value[j] =
        (bounded ? pick(b->side[kept + j] != 0, b->independent[kept + j], x[j]) : x[j]) + 0.0;
  }
  team_sync();
}

/* Keeps the last move of x as the ray of the problems in which it is not dying out. */
FN mask keep_runaway_step(const task *t, mask which) {
  const int n = variables(t);
  const reals move = scratch_of(t).b;
  which &= largest_magnitude(n, move) > RUNAWAY_STEP * largest_magnitude(n, gram_of(t).value);
  if (anyone(which)) copy_where(which, n, move, certificate_of(t));
  return which;
}

/* Offers the points of the problems that have their active sets, and refines those that fail.
 * Returns the ones that may yet pass with units. */
FN mask offer_and_refine(task *t, const tableau *b, mask which, mask *runaway) {
  const mask definite = t->findings.definite;
  mask refining = which;
  for (int step = 0; step <= PROXIMAL_STEPS && anyone(refining); step++) {
    if (step > 0) refine_x(t, b, refining);
    if (step == EXACT_STEP) *runaway = keep_runaway_step(t, refining);
    mask offering = step >= EXACT_STEP ? without(refining, *runaway) : refining & definite;
    if (step < EXACT_STEP && !anyone(offering)) {
      refining = step > 0 ? without(which, definite) : which;
      continue;
    }
    fill_candidate(t, b, true);
    if (step == EXACT_STEP) {
      which = without(which, offering & hovers_beside_a_limit(t));
      offering &= which;
    }
    which = without(which, offering | *runaway) | offer_presolved(t, offering, definite);
    refining = step > 0 ? without(which, definite) : which;
  }
  return which;
}

/* A weight that is far too large for its variable holds that in place, and a cost may be small
 * enough for the test in units to overlook it. Returns the problems whose checked candidate leaves
 * a good part of a cost unanswered. */
FN mask is_held_by_weights(const task *t) {
  const point p = candidate_point(t);
  const reals g = problem_of(t).g;
  mask held = nobody();
  EACH(j, variables(t))
    held |= (g[j] != 0) & (magnitude(dual_residual_at(g, j, p)) > 1e-6 * dual_terms_at(g, j, p));
  return team_either(held);
}

/* Factors H if that is still to do, and returns the problems that it serves. */
FN mask prepare_hessian(task *t, mask which) {
  if (!t->findings.has_factor) factor_hessian(t);
  if (t->job->layout.short_of_pivots) return which & t->findings.definite;
  const mask singular = without(which, t->findings.definite);
  if (anyone(singular)) require_convexity(t, singular);
  return which & undecided(t) & t->findings.factored;
}

/* Returns the problems that take this run, for which H has been factored. */
FN mask begin_run(task *t, int run, qp_runs *runs) {
  const mask which = (run == FEASIBILITY_RUN ? runs->doubted : runs->open) & may_iterate(t);
  runs->open = nobody();
  if (!anyone(which)) return which;
  if (run == FEASIBILITY_RUN) factor_for_feasibility(t);
  return run == 0 ? prepare_hessian(t, which) : which;
}

/* One run of the method. A problem with a definite H and a solution has only the first. */
BULK proposal solve_own_qp(task *t, int run, qp_runs *runs) {
  proposal p = no_proposal();
  mask which = begin_run(t, run, runs);
  if (!anyone(which)) return p;
  const mask definite = t->findings.definite;
  tableau b = dual_tableau_of(t);
  const real violated = start_unconstrained(t, &b, run);
  if (run == 0 && !anyone(which & ((violated > 0) | opposite(definite)))) {
    fill_candidate(t, &b, false);
    which = offer_presolved(t, which, definite);
    if (!anyone(which)) return p;
  }
  b.exact_edges = which & (violated >= (double)t->job->layout.gram_violations);
  if (anyone(b.exact_edges) && !t->findings.has_gram) form_gram_matrix(t);
  start_tableau(t, &b, which);
  const dual_outcome outcome = find_active_set(t, &b, OWN_GRAM, which);
  p.conflict = without(outcome.endless, outcome.converged) &
               (run == FEASIBILITY_RUN ? everybody() : definite);
  if (anyone(p.conflict)) explain_endless_step(t, &b, p.conflict);
  if (b.pivots > 0) recover_x(t, &b);
  if (run == FEASIBILITY_RUN) {
    p.ray = outcome.converged & runs->has_ray;
    fill_candidate(t, &b, true);
    return p;
  }
  mask runaway = nobody();
  if (!anyone(outcome.converged)) fill_candidate(t, &b, true);
  p.optimum = offer_and_refine(t, &b, outcome.converged, &runaway);
  runs->has_ray |= runaway;
  runs->doubted |= runaway | outcome.endless | without(which, outcome.converged);
  runs->open = without(p.optimum, definite | outcome.endless);
  if (anyone(runs->open))
    copy_where(everybody(), variables(t), gram_of(t).value, gram_of(t).centre);
  const mask proximal = without(p.optimum, definite);
  if (anyone(proximal)) p.optimum = without(p.optimum, proximal & is_held_by_weights(t));
  return p;
}

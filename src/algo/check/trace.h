/* Records iterates for the caller. */
#pragma once

#include "algo/problem/candidate.h"
#include "optimality.h"

FN int record_size(const task *t) { return (int)BOPT_TRACE_RECORD(variables(t), t->job->layout.m); }

FN void clear_trace(const task *t) {
  const int length = t->job->result.trace_records * record_size(t);
  EACH(i, length) deliver(&t->group, t->job->result.trace, length, i, splat(NAN));
  team_sync();
}

FN void trace_number(const task *t, mask which, int field, real value) {
  const bopt_result *out = &t->job->result;
  deliver_where(&t->group, which & (t->answer.iterations < (double)out->trace_records), out->trace,
                out->trace_records * record_size(t),
                t->answer.iterations * (double)record_size(t) + (double)field, value);
}

/* The working set is read from the candidate. */
BULK void trace_record(const task *t, mask which, real phase, real objective, residuals r,
                       real step, reals x) {
  const int n = variables(t);
  if (TEAM_RANK == 0) {
    trace_number(t, which, BOPT_TRACE_PHASE, phase);
    trace_number(t, which, BOPT_TRACE_OBJECTIVE, objective);
    trace_number(t, which, BOPT_TRACE_PRIMAL_RESIDUAL, r.primal);
    trace_number(t, which, BOPT_TRACE_DUAL_RESIDUAL, r.dual);
    trace_number(t, which, BOPT_TRACE_STEP, step);
  }
  EACH(j, n) trace_number(t, which, BOPT_TRACE_X + j, x[j]);
  EACH(k, constraints(t)) {
    trace_number(t, which, BOPT_TRACE_X + n + k,
                 clamp(candidate_of(t).working[k], splat(-1), splat(1)));
  }
  team_sync();
}

/* p has its products. */
BULK void trace_point(const task *t, mask which, bopt_phase phase, point p, real step) {
  const kkt_residuals r = measure_residuals(t, p, false);
  trace_record(t, which, splat(phase), r.objective, r.absolute, step, p.value);
}

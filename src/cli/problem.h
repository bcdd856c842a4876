/* A file that was read, as a problem to minimize, with room for its answer. */
#pragma once

#include "io/nonlinear.h"
#include "options.h"

#include <batchopt/nlp.h>

typedef struct {
  const char *path, *name;
  const char *const *names; /* of the variables */
  int n, m;
  bool maximize, nonlinear;
  mps_model mps;
  bopt_qp qp;
  nonlinear_model formulas;
  bopt_nlp nlp; /* a QP has one too, if a plot or a search needs it */

  bopt_result result;
  size_t cells; /* of its arrays, from x on */
  bopt_status status;
  int32_t iterations, evaluations, derivative_evaluations;
  double objective, primal_residual, dual_residual, gap;
} problem;

/* Complains if it fails. With as_formulas, a QP is to be solved as a nonlinear problem. */
bool load_problem(const options *o, const char *path, bool as_formulas, problem *p);
void free_problem(problem *p);

/* As a QP or as a nonlinear problem. Complains with the file's name. */
bool solve_problem(bopt_solver *solver, const problem *p, const bopt_result *result);

/* Gives all ranks the answer that one has. */
void share_answer(problem *p, int from);

static inline double in_own_sense(const problem *p, double value) {
  return p->maximize ? 0 - value : value;
}
/* Turns the answer into that of the file's own objective. */
void restore_sense(problem *p);

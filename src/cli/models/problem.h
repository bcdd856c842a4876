/* A file that was read, as a problem to minimize, with room for its answer. */
#pragma once

#include "cli/options/options.h"
#include "io/ampl/nonlinear.h"

#include <batchopt/nlp.h>

typedef struct {
  const char *path, *name;
  const char *const *names; /* of the variables */
  int n, m;
  bool maximize;
  bool has_formulas;  /* its output is that of a nonlinear problem, whichever method solves it */
  bool nonlinear;     /* it goes to the nonlinear methods */
  bool may_hand_over; /* it is an expansion, and they may take it if its verdict is in doubt */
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

/* Complains if it fails. With as_formulas, a QP is to be solved as a nonlinear problem. Otherwise
 * an LP or QP in a .nl or .mod file is expanded, unless the options are for the nonlinear methods.
 */
bool load_problem(const options *o, const char *path, bool as_formulas, problem *p);
void free_problem(problem *p);

/* Sets nlp. The formulas then have no values but through it. */
bool compile_problem(problem *p, io_error *error);

/* Whether the method is one of those that take nonlinear problems alone. */
bool names_sqp(const options *o);

/* As a QP or as a nonlinear problem. Complains with the file's name. */
bool solve_problem(bopt_solver *solver, const problem *p, const bopt_result *result);

/* Gives all ranks the answer that one has. */
void share_answer(problem *p, int from);

static inline double in_own_sense(const problem *p, double value) {
  return p->maximize ? 0 - value : value;
}
/* Turns the answer into that of the file's own objective. */
void restore_sense(problem *p);

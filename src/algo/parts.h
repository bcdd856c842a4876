/* The table of which parts of the workspace each pass gets. A new method adds its part here. */
#pragma once

#include "active_set/dantzig.h"
#include "active_set/gram.h"
#include "active_set/parametric.h"
#include "active_set/primal_active_set.h"
#include "active_set/working_set.h"
#include "ipm/iterate.h"
#include "nlp/nlp_task.h"
#include "projection/gradient_projection.h"
#include "simplex/dual_simplex.h"
#include "simplex/primal_simplex.h"

FN bool needs_part(const layout *shape, part_name part) {
  const pass_kind kind = shape->kind;
  const bool newton = kind == QUICK_PASS || kind == STURDY_PASS || kind == NONLINEAR_PASS;
  const bool interior = kind == NONLINEAR_PASS ? shape->method == BOPT_METHOD_IPM
                        : kind == QUICK_PASS   ? shape->first_attempt != PIVOTING
                                               : kind == STURDY_PASS;
  const bool shared = kind == SHARED_PASS;
  const bool inspects = shape->hessian == HESSIAN_GENERAL && !shared; /* that factors H */
  switch (part) {
  case PROBLEM_PART:
  case SCRATCH_PART: return true;
  case UNITS_PART: return kind != FACTOR_PASS && !shared;
  case CANDIDATE_PART: return kind != FACTOR_PASS;
  case BEST_PART: return kind != FACTOR_PASS && kind != NONLINEAR_PASS;
  case CHECK_PART: return kind != FACTOR_PASS && kind != NONLINEAR_PASS && !shared;
  case FACTOR_PART: return newton || inspects;
  case KKT_PART: return newton;
  case ITERATE_PART: return interior || kind == NONLINEAR_PASS;
  case SIDES_PART: return interior;
  case PRESOLVE_PART: return kind <= TABLEAU_PASS && shape->kept_rows < shape->m;
  case CERTIFICATE_PART: return kind == TABLEAU_PASS;
  case GRAM_PART: return kind == TABLEAU_PASS && shape->tableau != DUAL_SIMPLEX;
  case WORKING_SET_PART: return shared;
  case TABLEAU_PART: return shape->tableau != NO_TABLEAU;
  case METHOD_PART: return kind == SCALAR_PASS || kind == PATH_PASS || kind == NONLINEAR_PASS;
  default: return kind == PATH_PASS;
  }
}

FN void take_tableau_part(arena *room, const layout *shape) {
  if (shape->tableau == DUAL_SIMPLEX) {
    take_dual_simplex(room, shape);
  } else {
    take_tableau(room, shape);
  }
}

FN void take_method_part(arena *room, const layout *shape) {
  switch (shape->method) {
  case BOPT_METHOD_ACTIVE_SET: take_active_set(room, shape); break;
  case BOPT_METHOD_SIMPLEX: take_primal_simplex(room, shape); break;
  case BOPT_METHOD_GRADIENT_PROJECTION: take_projection(room, shape); break;
  default: take_nlp(room, shape);
  }
}

FN void take_part(arena *room, const layout *shape, part_name part) {
  switch (part) {
  case PROBLEM_PART: take_problem(room, shape); break;
  case UNITS_PART: take_units(room, shape); break;
  case SCRATCH_PART: take_scratch(room, shape); break;
  case CANDIDATE_PART: take_candidate(room, shape); break;
  case BEST_PART: take_best(room, shape); break;
  case CHECK_PART: take_rounding(room, shape); break;
  case FACTOR_PART: take_factor(room, shape); break;
  case KKT_PART: take_kkt(room, shape); break;
  case ITERATE_PART: take_iterate(room, shape); break;
  case SIDES_PART: take_sides(room, shape); break;
  case PRESOLVE_PART: take_merged_limits(room, shape); break;
  case CERTIFICATE_PART: take_certificate(room, shape); break;
  case GRAM_PART: take_gram(room, shape); break;
  case WORKING_SET_PART: take_working_set(room, shape); break;
  case TABLEAU_PART: take_tableau_part(room, shape); break;
  case METHOD_PART: take_method_part(room, shape); break;
  default: take_parametric(room, shape);
  }
}

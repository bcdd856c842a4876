/* One right-hand side of a system, and the steps from its refined solution to a verdict. */
#pragma once

#include "factors.h"

enum { KRYLOV_VECTORS = 24 };
/* The scratch of one thread, in vectors of N. */
enum { SCRATCH_VECTORS = 2 * KRYLOV_VECTORS + 4 };

/* All is equilibrated. u is [x; -y]. */
typedef struct {
  const bopt_factors *f;
  kkt_system system;
  double *right, *u; /* N each */
  double *v;         /* 3N */
  double *scratch;
  double tolerance;
  bool as_qp; /* its purpose is FOR_QP */
} column;

/* check.c */
/* Leaves the residual in v, and Ku behind it. Returns the relative residual. */
double find_residual(const column *c);
/* Whether u is a solution. Leaves v as find_residual does. */
bool is_solved(const column *c);
/* Whether the certificate in v is stronger than the tolerance times its own terms at u. */
bool is_beyond_tolerance(const column *c);
/* The uncertainty of side k, if it is so small beside its row that it may stand for 0; else 0. */
double noise_in_side(const column *c, int k);

/* certificate.c */
/* Looks for a proof that the rows conflict, or for a ray. Leaves it in v, and Kv behind it. */
bool find_certificate(const column *c, bool rows);

/* krylov.c */
/* Goes on from a u that refinement cannot improve. Returns whether it is then a solution. */
bool accelerate(const column *c);

/* verdict.c */
typedef struct {
  bopt_status status;
  bool has_point; /* in u, with v as find_residual leaves it; else v holds any certificate */
} verdict;
verdict judge_column(const column *c);

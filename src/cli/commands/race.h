/* Times several ways of solving one random family.
 *
 * Problems are drawn in pieces, so memory does not grow with their count. Only the solves are
 * timed. The contenders take turns on each piece, so that a noisy machine treats them alike. */
#pragma once

#include <batchopt/batchopt.h>
#include <stdbool.h>

enum { MAX_CONTENDERS = 16 };

typedef struct {
  bopt_device device; /* AUTO leaves the solver as the options set it */
  bopt_executor executor;
  bopt_method method; /* likewise */
  bool resident;
  int threads;
  bopt_plan plan;
  double seconds;
  double error; /* the largest in x, against the planted optimum */
  int64_t solved, iterations;
} contender;

typedef struct {
  bopt_family family;
  contender contenders[MAX_CONTENDERS];
  int contender_count;
} race;

void enter(race *r, contender c);
/* Enters two contenders: with transfers, and then without. */
void enter_gpu(race *r, bopt_executor executor, int threads);
/* Leaves the first rank with the results of all. Complains if it fails. */
bool run_race(bopt_solver *solver, race *r);

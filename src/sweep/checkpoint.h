/* The file that lets a sweep go on. docs/internals/checkpoints.md gives its format. */
#pragma once

#include "handle/solver.h"

typedef struct {
  uint64_t identity; /* of everything that the result depends on */
  int64_t done;      /* items that the totals cover */
  void *totals;
  int64_t bytes;
} sweep_state;

/* Whether anything will look at the identity. */
bool needs_identity(const bopt_solver *solver);
/* Starts an identity with the kind of sweep, and the solver's options. */
uint64_t begin_identity(const bopt_solver *solver, const char *kind);
/* NULL counts as no bytes. */
void identify(uint64_t *identity, const void *data, int64_t bytes);
void identify_numbers(uint64_t *identity, const double *numbers, int64_t count);

/* Leaves the state as it is if there is no file. */
bopt_error load_checkpoint(bopt_solver *solver, sweep_state *state);
bopt_error save_checkpoint(bopt_solver *solver, const sweep_state *state);

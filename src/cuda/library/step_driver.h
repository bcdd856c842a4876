#pragma once

#include "libraries.h"
#include "cuda/runtime/mapping.h"

enum { LIBRARY_PRODUCT_ENTRIES = 1000 };

/* For each problem of a chunk. */
int64_t step_workspace_bytes(const job *job);
/* Runs both passes over a chunk, on the session's stream. */
bopt_error solve_by_steps(library_session *session, const solve_launch *launch, char *workspace,
                          watch *watch);

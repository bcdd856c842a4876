#pragma once

#include "cuda/runtime/mapping.h"
#include "libraries.h"

enum { LIBRARY_PRODUCT_ENTRIES = 1000 };

/* For each problem of a chunk. */
int64_t step_workspace_bytes(const job *job);
/* Runs both passes over a chunk, on the session's stream. */
bopt_error solve_by_steps(library_session *session, const solve_launch *launch, char *workspace,
                          monitor *monitor);

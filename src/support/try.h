/* Error propagation for host code. */
#pragma once

#include <batchopt/solver.h>

#define TRY(call)                                                                                  \
  do {                                                                                             \
    const bopt_error try_error = (call);                                                           \
    if (try_error != BOPT_OK) return try_error;                                                    \
  } while (0)

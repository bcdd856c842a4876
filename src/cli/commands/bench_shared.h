/* What the benchmarks share. */
#pragma once

#include <batchopt/batchopt.h>
#include <cjson/cJSON.h>
#include <stdbool.h>

enum { LARGEST_SIZE = 4096 }; /* of a dense problem */

/* Leaves the solver set to that executor. */
bool can_run(bopt_solver *solver, bopt_executor executor);
/* The fields that every line has. Returns NULL when out of memory. */
cJSON *bench_object(const char *family, int n, int64_t count, const char *executor, int threads,
                    double seconds, int64_t solved);

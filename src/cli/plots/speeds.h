/* The picture of batchopt report. */
#pragma once

#include <batchopt/batchopt.h>
#include <stdbool.h>

typedef struct {
  bopt_family family;
  double cpu, gpu, gpu_resident; /* seconds for the batch; NaN without a GPU */
} speed;

/* The speeds are sorted by family, then size, then count. */
bool plot_speeds(const speed *speeds, int count, const char *path);

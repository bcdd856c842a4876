/* Reads lines of "GPU kernel registers spilled-bytes static-shared-bytes" from scripts/kernels, and
 * adds the launch shape and occupancy for a problem of the size that each kernel is chosen for. */
#include "cuda/runtime/mapping.h"
#include "plan/layout.h"
#include "plan/thresholds.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* For one multiprocessor, from NVIDIA's table of compute capabilities. */
typedef struct {
  const char *name;
  int shared_kib, block_shared_kib, warps, blocks;
} gpu_limits;

static const gpu_limits known_gpus[] = {{"T4", 64, 64, 32, 16},
                                        {"A100", 164, 163, 64, 32},
                                        {"RTX-4090", 100, 99, 48, 24},
                                        {"H100", 228, 227, 64, 32}};

/* Each quarter of a multiprocessor has 16,384 registers, and deals them to warps by 256. */
static int64_t resident_warps(const gpu_limits *gpu, const mapping *map, int registers) {
  const int64_t warps = map->block_size / WARP_SIZE;
  const int64_t by_registers = 4 * (16384 / (divide_up(registers, 8) * 256)) / warps;
  const int64_t reserved = 1024 * (gpu->shared_kib - gpu->block_shared_kib);
  const int64_t granule = reserved ? 128 : 256;
  const int64_t by_shared =
      gpu->shared_kib * 1024 /
      (divide_up(map->shared_bytes + reserved + !map->shared_bytes, granule) * granule);
  return warps *
         least_of(least_of(by_registers, by_shared), least_of(gpu->warps / warps, gpu->blocks));
}

/* The shape is that of the qp-eq-box family. Returns its n. */
static int map_kernel(const gpu_limits *gpu, const char *kernel, mapping *map) {
  const bool thread = strstr(kernel, "thread"), warp = strstr(kernel, "warp");
  const int n = thread ? 4 : warp ? 20 : 64;
  layout shape = {.n = n, .m = n / 2, .hessian = HESSIAN_GENERAL, .order = n};
  shape.method = BOPT_METHOD_IPM;
  shape.first_attempt = FAST;
  shape.kind = strstr(kernel, "quick") ? QUICK_PASS : STURDY_PASS;
  if (strstr(kernel, "scalar")) shape.kind = SCALAR_PASS, shape.method = BOPT_METHOD_ACTIVE_SET;
  if (strstr(kernel, "nonlinear"))
    shape.kind = NONLINEAR_PASS, shape.method = BOPT_METHOD_SQP, shape.registers = 2 * n * n;
  if (strstr(kernel, "tableau") || strstr(kernel, "shared")) {
    shape.kind = strstr(kernel, "shared") ? SHARED_PASS : TABLEAU_PASS;
    shape.kept_rows = shape.m;
    shape.tableau = GOLDFARB_IDNANI;
    shape.tableau_order = n + n / 2;
    shape.most_pivots = goldfarb_idnani_pivots(n);
  }
  lay_out(&shape, NULL, thread);
  *map = place_problems(thread ? BOPT_EXECUTOR_CUDA_THREAD
                        : warp ? BOPT_EXECUTOR_CUDA_WARP
                               : BOPT_EXECUTOR_CUDA_BLOCK,
                        &shape, gpu->block_shared_kib * 1024);
  if (strstr(kernel, "_pass") || warp || thread) return n;
  *map = (mapping){.block_size = strstr(kernel, "draw") || strstr(kernel, "scenarios")
                                     ? WARPS_IN_BLOCK * WARP_SIZE
                                     : MAX_BLOCK_SIZE};
  return 0;
}

int main(void) {
  char name[32], kernel[64], figures[3][16];
  bool spills = false, any_kernel = false;
  printf("%-9s %-24s %9s %7s %7s %3s %7s %8s %9s\n", "GPU", "kernel", "registers", "spilled",
         "static", "n", "threads", "dynamic", "occupancy");
  while (scanf("%31s %63s %15s %15s %15s", name, kernel, figures[0], figures[1], figures[2]) == 5) {
    const gpu_limits *gpu = known_gpus;
    while (strcmp(gpu->name, name) != 0) {
      if (++gpu == known_gpus + sizeof known_gpus / sizeof *known_gpus) return 1;
    }
    mapping map;
    const int n = map_kernel(gpu, kernel, &map);
    const int64_t warps = resident_warps(gpu, &map, (int)strtol(figures[0], NULL, 10));
    printf("%-9s %-24s %9s %7s %7s %3d %7d %8d %8d%%\n", name, kernel, figures[0], figures[1],
           figures[2], n, map.block_size, map.shared_bytes, (int)(100 * warps / gpu->warps));
    spills |=
        (strstr(kernel, "_pass") || strstr(kernel, "bopt_step")) && strcmp(figures[1], "0") != 0;
    any_kernel = true;
  }
  return spills || !any_kernel;
}

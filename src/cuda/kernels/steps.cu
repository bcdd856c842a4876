/* One step of the shared algorithm for each problem of a chunk, a block each. Between steps a
 * problem's task rests behind its workspace. */
#include "cuda/kernels/model/team_block.cuh"

#include "cuda/kernels/model/dense_team.cuh"

#include "cuda/kernels/model/binding.cuh"

#include "algo/solve.h"

/* A pass leaves alone what an earlier one has decided. */
FN mask begin_pass(task *t, int pass) {
  t->group.retired = pass > 0 && !undecided(t);
  return !t->group.retired;
}

// clang-format off
#define PLAIN_CASE(name) case STEP_##name: name(t); return 0;
#define ARGUMENT_CASE(name) case STEP_##name: name(t, argument); return 0;
#define QUESTION_CASE(name) case STEP_##name: return name(t);
#define QUESTION_ARGUMENT_CASE(name) case STEP_##name: return name(t, argument);
// clang-format on

FN mask run_step(task *t, step_id step, int argument) {
  switch (step) { ALL_STEPS(PLAIN_CASE, ARGUMENT_CASE, QUESTION_CASE, QUESTION_ARGUMENT_CASE) }
  return 0;
}

extern "C" __global__ void __launch_bounds__(MAX_BLOCK_SIZE, 1)
    bopt_step(const __grid_constant__ step_launch launch) {
  const layout *shape = &launch.job.layout;
  double *workspace = launch.workspace + blockIdx.x * launch.stride;
  task *kept = (task *)(workspace + launch.stride) - 1;
  task t = {};
  if (launch.step != STEP_begin_pass || launch.argument) t = *kept;
  if (t.group.retired) return;
  t.job = &launch.job;
  t.matrices = workspace;
  t.vectors = workspace + shape->matrix_cells;
  t.group.index = blockIdx.x;
  t.attempt = (attempt_kind)launch.attempt;
  t.stop = launch.stop;
  t.findings.loaded = launch.loaded;
  const mask answer = run_step(&t, launch.step, launch.argument);
  __syncthreads();
  if (TEAM_RANK != 0) return;
  *kept = t;
  if (answer) *launch.answer = 1;
}

const void *const step_kernel = (const void *)bopt_step;

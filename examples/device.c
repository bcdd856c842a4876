/* Problems and answers that stay on the GPU. It needs the CUDA runtime to build. */
#include <batchopt/batchopt.h>
#include <cuda_runtime_api.h>
#include <stdio.h>

enum { COUNT = 256, N = 4 };

int main(void) {
  bopt_solver *solver = bopt_create();
  /* Your own kernels would fill the arrays. Here a random family stands in for them. */
  const bopt_family family = BOPT_FAMILY(.kind = BOPT_FAMILY_PORTFOLIO, .n = N, .count = COUNT,
                                         .memory = BOPT_MEMORY_CUDA);
  bopt_qp qp = BOPT_QP(.count = 0);
  void *weights = NULL;
  double first[N];
  const int failed =
      bopt_generate(solver, &family, &qp, NULL) || cudaMalloc(&weights, sizeof first * COUNT) ||
      bopt_solve_qp(solver, &qp, &BOPT_RESULT(.x = weights, .memory = BOPT_MEMORY_CUDA)) ||
      cudaMemcpyAsync(first, weights, sizeof first, cudaMemcpyDeviceToHost, NULL) ||
      cudaStreamSynchronize(NULL);
  if (failed) {
    fprintf(stderr, "not solved: %s\n", bopt_error_message(solver));
  } else {
    printf("the first weights sum to %.6f\n", first[0] + first[1] + first[2] + first[3]);
  }
  if (weights) cudaFree(weights);
  bopt_destroy(solver);
  return failed;
}

/* The library executor. The host runs the drivers of the shared algorithm over a whole chunk: each
 * step is a kernel, and the linear algebra between them goes to the libraries. A chunk then behaves
 * like one wide group of lanes. Here, reals are the device addresses of its first problem's arrays.
 */
#include "step_driver.h"

#define FN static inline
#define BULK static __attribute__((unused))
#define CALLED BULK
#include "algo/base/scalar.h"
#include "algo/base/solo.h"
typedef real *reals;

#define STEPS_ARE_KERNELS
#define NO_STEPS_RUN_HERE
#define STEP(step, ...) run_step(STEP_##step, false, __VA_ARGS__, 0)
#define ANY_AFTER(step, ...) run_step(STEP_##step, true, __VA_ARGS__, 0)

typedef struct {
  library_session *session;
  step_launch launch;
  monitor *monitor;
} chunk;

/* dense.h has no argument to carry it. */
static _Thread_local chunk *current;

#include "algo/problem/sparse.h"

/* The arguments are the step's own, or a 0 in place of the second. */
static bool run_step(step_id step, bool ask, const task *t, int argument, ...) {
  library_session *s = current->session;
  step_launch launch = current->launch;
  launch.step = step;
  launch.argument = argument;
  launch.attempt = (int)t->attempt;
  launch.stop = t->stop;
  launch.loaded = t->findings.loaded;
  int answer = 0;
  if (ask) (void)SESSION_CUDA(s, cudaMemsetAsync(launch.answer, 0, sizeof answer, s->stream));
  if (!s->error) {
    session_step(s, launch_kernel(s->pool, step_kernel, s->algebra.count,
                                  step_block_size(t->job->layout.order),
                                  REDUCTION_CELLS * sizeof(double), &launch, s->stream));
  }
  if (!ask || !SESSION_CUDA(s, cudaMemcpyAsync(&answer, launch.answer, sizeof answer,
                                               cudaMemcpyDeviceToHost, s->stream)))
    return false;
  if (!SESSION_CUDA(s, cudaStreamSynchronize(s->stream))) (void)cudaStreamSynchronize(s->stream);
  return !s->error && answer;
}

static block block_of(reals data, int ld) { return (block){data, ld, current->launch.stride}; }

/* A row-major matrix is its transpose to the libraries. */
static bool by_rows(matrix a) { return a.column_step == 1 && a.row_step >= a.columns; }
static block stored(matrix a) { return block_of(a.data, by_rows(a) ? a.row_step : a.column_step); }

static algebra_launch with_vectors(algebra_kind kind, int rows, reals a, reals b, reals c) {
  return (algebra_launch){
      .kind = kind, .rows = rows, .a = block_of(a, 0), .b = block_of(b, 0), .c = block_of(c, 0)};
}

/* The drivers ask for PLAIN products alone. */
FN void diagonal_multiply(term_kind kind, int count, reals diagonal, reals v, reals out) {
  (void)kind;
  launch_algebra(current->session, with_vectors(DIAGONAL_PRODUCT, count, diagonal, v, out));
}

CALLED void multiply(term_kind kind, matrix a, reals v, reals out) {
  (void)kind;
  library_session *s = current->session;
  const double one = 1, zero = 0;
  const int64_t stride = current->launch.stride;
  if (a.columns == 0) launch_algebra(s, with_vectors(CLEAR, a.rows, NULL, NULL, out));
  if (a.rows == 0 || a.columns == 0 || !use_library(s, CUBLAS)) return;
  (void)LIBRARY(s, cublasDgemvStridedBatched, s->cublas, by_rows(a) ? CUBLAS_OP_T : CUBLAS_OP_N,
                by_rows(a) ? a.columns : a.rows, by_rows(a) ? a.rows : a.columns, &one, a.data,
                stored(a).ld, stride, v, 1, stride, &zero, out, 1, stride, s->algebra.count);
}

/* cuSPARSE has no batch of products, and no repeatable transposed one. A large matrix repays a call
 * of its own, which spreads over the whole GPU. */
FN void sparse_multiply(term_kind kind, sparse_matrix a, reals v, reals out) {
  (void)kind;
  const job *job = &current->launch.job;
  const bool hessian = a.start == job->pattern.indices + job->pattern.offset[H_START];
  const int entries = hessian ? job->layout.h_entries : job->layout.a_entries;
  library_session *s = current->session;
  if (a.entry || entries < LIBRARY_PRODUCT_ENTRIES) {
    algebra_launch launch = with_vectors(SPARSE_PRODUCT, a.rows, a.values, v, out);
    launch.start = a.start;
    launch.column = a.column;
    launch.entry = a.entry;
    launch_algebra(s, launch);
    return;
  }
  for (int64_t i = 0, at = 0; i < s->algebra.count; i++, at += current->launch.stride) {
    sparse_product(s, a.rows, job->layout.n, entries, a.start, a.column, a.values + at, v + at,
                   out + at);
  }
}

/* cuBLAS has no batched syrk, so this forms both triangles. */
CALLED void add_gram(matrix c, matrix a, reals weight, reals panel) {
  library_session *s = current->session;
  if (a.rows == 0 || a.columns == 0) return;
  launch_algebra(s, (algebra_launch){.kind = WEIGH_ROWS,
                                     .rows = a.rows,
                                     .columns = a.columns,
                                     .by_rows = by_rows(a),
                                     .a = stored(a),
                                     .b = block_of(weight, 0),
                                     .c = block_of(panel, a.columns)});
  cuda_algebra.gemm(&s->algebra, by_rows(a) ? TRANSPOSED : AS_IS, AS_IS, c.rows, c.rows, a.columns,
                    1, stored(a), block_of(panel, a.columns), 1, stored(c));
}

/* A matrix that Cholesky cannot take, or that needs a safe pivot, is done again from its copy. */
CALLED void factor_ldl(matrix a, reals pivot, reals panel) {
  library_session *s = current->session;
  if (a.rows == 0) return;
  algebra_launch launch = {.kind = SAVE_TRIANGLE,
                           .rows = a.rows,
                           .a = stored(a),
                           .b = block_of(pivot, 0),
                           .c = block_of(panel, a.rows)};
  launch_algebra(s, launch);
  cuda_algebra.potrf(&s->algebra, UPPER, a.rows, stored(a));
  launch.kind = FINISH_CHOLESKY;
  launch_algebra(s, launch);
}

CALLED void solve_lower(matrix factor, reals v) {
  cuda_algebra.trsm(&current->session->algebra, UNIT_UPPER, TRANSPOSED, factor.rows, 1,
                    stored(factor), block_of(v, factor.rows));
}

CALLED void solve_upper(matrix factor, reals v) {
  launch_algebra(current->session, (algebra_launch){.kind = DIVIDE_BY_PIVOTS,
                                                    .rows = factor.rows,
                                                    .a = stored(factor),
                                                    .c = block_of(v, 0)});
  cuda_algebra.trsm(&current->session->algebra, UNIT_UPPER, AS_IS, factor.rows, 1, stored(factor),
                    block_of(v, factor.rows));
}

/* The progress callback may change the calling thread's context. */
FN int stop_requested(const problem_group *g) {
  (void)g;
  gpu_context own = {NULL, NULL};
  if (current->monitor->callback)
    session_step(current->session, gpu_save_context(current->session->pool, &own));
  const int stop = monitor_poll(current->monitor, true);
  gpu_restore_context(&own);
  return stop;
}

#include "algo/solve.h"

int64_t step_workspace_bytes(const job *job) {
  int64_t cells = 0;
  for (int pass = 0; pass <= job->fallbacks; pass++) {
    const layout shape = job_of_pass(job, pass).layout;
    cells = most_of(cells, cells_of(&shape));
  }
  const int64_t bytes = cells * (int64_t)sizeof(double) + (int64_t)sizeof(task);
  return divide_up(bytes, 256) * 256;
}

bopt_error solve_by_steps(library_session *session, const solve_launch *launch, char *workspace,
                          monitor *monitor) {
  chunk c = {session,
             {.job = launch->job,
              .workspace = (double *)workspace,
              .stride = step_workspace_bytes(&launch->job) / (int64_t)sizeof(double),
              .answer = (int *)launch->queue},
             monitor};
  chunk *const outer = current; /* a progress callback may use another solver */
  current = &c;
  session->error = BOPT_OK;
  session->algebra = (batch_algebra){&cuda_algebra, (int)launch->job.qp.count, NULL};
  for (int pass = 0; pass <= launch->job.fallbacks; pass++) {
    c.launch.job = job_of_pass(&launch->job, pass);
    task t = {.job = &c.launch.job,
              .matrices = c.launch.workspace,
              .vectors = c.launch.workspace + c.launch.job.layout.matrix_cells};
    if (ANY_AFTER(begin_pass, &t, pass)) solve_group(&t, t.job->layout.kind);
  }
  current = outer;
  return session->error;
}

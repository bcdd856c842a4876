#include "race.h"

#include "cli/process/output.h"
#include "cli/process/ranks.h"
#include "cli/process/report.h"

#include <math.h>
#include <stdlib.h>

enum { PIECE_BYTES = 64 << 20 };

void enter(race *r, contender c) { r->contenders[r->contender_count++] = c; }

void enter_gpu(race *r, bopt_executor executor, int threads) {
  enter(r, (contender){.device = BOPT_DEVICE_CUDA, .executor = executor, .threads = threads});
  enter(r, r->contenders[r->contender_count - 1]);
  r->contenders[r->contender_count - 1].resident = true;
}

static void tally(contender *c, const bopt_qp *qp, bopt_array planted, const bopt_result *out) {
  for (int64_t i = 0; i < qp->count; i++) {
    c->iterations += out->iterations[i];
    if (out->status[i] != BOPT_OPTIMAL) continue;
    c->solved++;
    for (int j = 0; j < qp->n && planted.data; j++) {
      c->error = fmax(c->error, fabs(out->x[i * qp->n + j] - planted.data[i * planted.stride + j]));
    }
  }
}

/* A resident contender finds its problems on the GPU. It is timed without outputs, so that nothing
 * is copied, and solves again to have its answers counted. */
static bool take_turn(bopt_solver *solver, contender *c, bopt_family piece, bopt_qp qp,
                      const bopt_result *out) {
  if (c->device != BOPT_DEVICE_AUTO) bopt_set_device(solver, c->device);
  if (c->executor != BOPT_EXECUTOR_AUTO) bopt_set_executor(solver, c->executor);
  if (c->method != BOPT_METHOD_AUTO) bopt_set_method(solver, c->method);
  bopt_set_threads(solver, c->threads);
  piece.memory = BOPT_MEMORY_CUDA;
  if (c->resident && bopt_generate(solver, &piece, &qp, NULL)) return false;
  if (!c->plan.struct_size) {
    c->plan = BOPT_PLAN();
    if (bopt_plan_qp(solver, &qp, &c->plan)) return false;
    /* Loading the kernels and pinning memory happen once in a program's life. */
    if (c->plan.gpus && bopt_solve_qp(solver, &qp, out)) return false;
  }
  const double start = seconds_now();
  if (bopt_solve_qp(solver, &qp, c->resident ? &BOPT_RESULT(.x = NULL) : out)) return false;
  c->seconds += seconds_now() - start;
  return !c->resident || !bopt_solve_qp(solver, &qp, out);
}

static bool run_piece(bopt_solver *solver, race *r, const bopt_family *piece,
                      const bopt_result *out) {
  bopt_qp qp = BOPT_QP(.count = 0);
  bopt_array planted;
  if (!succeeded(solver, bopt_generate(solver, piece, &qp, &planted))) return false;
  for (contender *c = r->contenders; c < r->contenders + r->contender_count; c++) {
    if (!take_turn(solver, c, *piece, qp, out)) return complain("%s", bopt_error_message(solver));
    tally(c, &qp, planted, out);
  }
  return true;
}

static bool run_own_pieces(bopt_solver *solver, race *r) {
  const int64_t n = r->family.n, count = r->family.count;
  const bool gpu = r->contenders[r->contender_count - 1].resident; /* it needs more at once */
  int64_t most = ((gpu ? 8 : 1) * PIECE_BYTES / (8 * (3 * n * n + 5 * n)) / 16 + 1) * 16;
  share_among_ranks(&most, sizeof most, 0);
  const int64_t share = (count - 1) / ranks.size + 1;
  most = (share - 1) / ((share - 1) / most + 1) + 1; /* equal pieces */
  const bopt_result out = BOPT_RESULT(.status = calloc(most, sizeof(bopt_status)),
                                      .iterations = calloc(most, sizeof(int32_t)),
                                      .x = calloc(most * n, sizeof(double)));
  bool ran = (out.status && out.iterations && out.x) || complain("out of memory");
  progress_line progress = {0};
  bopt_family piece = r->family;
  for (piece.first = most * ranks.rank; ran && piece.first < count;
       piece.first += most * ranks.size) {
    if (is_terminal(stderr)) show_progress(&progress, piece.first, count);
    piece.count = count - piece.first < most ? count - piece.first : most;
    ran = run_piece(solver, r, &piece, &out);
  }
  show_progress(&progress, count, count);
  free(out.status);
  free(out.iterations);
  free(out.x);
  return ran;
}

/* The first rank's contenders gain the others' work. The slowest rank sets the time. */
static void gather_ranks(race *r) {
  for (int rank = 1; rank < ranks.size; rank++) {
    race other = *r;
    share_among_ranks(&other, sizeof other, rank);
    for (int i = 0; i < r->contender_count && ranks.rank == 0; i++) {
      const contender *theirs = other.contenders + (i < other.contender_count ? i : 0);
      contender *c = r->contenders + i;
      c->seconds = fmax(c->seconds, theirs->seconds);
      c->error = fmax(c->error, theirs->error);
      c->solved += theirs->solved;
      c->iterations += theirs->iterations;
      c->plan.threads += theirs->plan.threads;
      c->plan.gpus += theirs->plan.gpus;
    }
  }
}

bool run_race(bopt_solver *solver, race *r) {
  if (!run_own_pieces(solver, r)) return false;
  gather_ranks(r);
  return true;
}

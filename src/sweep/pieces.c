#include "pieces.h"

#include "api/ranks.h"

#include <math.h>
#include <string.h>

enum { FIRST_PIECE = 64 };
/* With a checkpoint or several ranks, pieces are sized to take about this long. */
#define PIECE_SECONDS 0.5
#define SAVING_SECONDS 1.0

typedef struct {
  int64_t size; /* of this process's next piece */
  double next_save;
} pace;

bopt_error clear_totals(bopt_solver *solver, piecework *work, int64_t bytes) {
  TRY(reserve(solver, &solver->totals, bytes, 1));
  work->state =
      (sweep_state){.totals = memset(solver->totals.data, 0, (size_t)bytes), .bytes = bytes};
  return BOPT_OK;
}

static bopt_error save(bopt_solver *solver, const piecework *work, pace *p, bool forced) {
  const double start = monitor_clock();
  bopt_error error = BOPT_OK;
  if (solver->checkpoint && solver->ranks.rank == 0 && (forced || start >= p->next_save)) {
    error = save_checkpoint(solver, &work->state);
    p->next_save = start + fmax(SAVING_SECONDS, 20 * (monitor_clock() - start));
  }
  return share_error_from_rank(solver, error, 0);
}

static bopt_error begin(bopt_solver *solver, piecework *work, pace *p) {
  sweep_state *state = &work->state;
  uint64_t identity = state->identity;
  bopt_error error =
      solver->checkpoint && solver->ranks.rank == 0 ? load_checkpoint(solver, state) : BOPT_OK;
  TRY(share_from_rank(solver, &identity, sizeof identity, 0));
  if (identity != state->identity)
    error = fail(solver, BOPT_ERROR_TEAM, "rank %d has other inputs or options than rank 0",
                 solver->ranks.rank);
  TRY(agree_on_error(solver, error));
  TRY(share_from_rank(solver, &state->done, sizeof state->done, 0));
  TRY(share_from_rank(solver, state->totals, state->bytes, 0));
  return save(solver, work, p, true);
}

/* Each rank in turn says how much it wants. */
static bopt_error deal(bopt_solver *solver, const piecework *work, int64_t wanted, int64_t *first,
                       int64_t *count) {
  int64_t next = work->state.done;
  for (int rank = 0, size = solver->ranks.size; rank < size; rank++) {
    const int64_t fair = (work->count - next + size - rank - 1) / (size - rank);
    int64_t taken = wanted < fair ? wanted : fair;
    TRY(share_from_rank(solver, &taken, sizeof taken, rank));
    if (rank == solver->ranks.rank) *first = next, *count = taken;
    next += taken;
  }
  return BOPT_OK;
}

/* A piece that was cut short counts in the result, but must never reach the checkpoint. */
static bopt_error add_in_turn(bopt_solver *solver, piecework *work, pace *p, int64_t count,
                              int stop) {
  sweep_state *state = &work->state;
  for (int rank = 0; rank < solver->ranks.size; rank++) {
    int64_t turn[2] = {count, stop};
    TRY(share_from_rank(solver, turn, sizeof turn, rank));
    if (turn[1] && !work->stop) {
      work->stop = (int)turn[1];
      TRY(save(solver, work, p, true));
    }
    const bool own = rank == solver->ranks.rank && count > 0;
    TRY(share_error_from_rank(
        solver, own ? work->add(solver, work->context, state->done, count) : BOPT_OK, rank));
    TRY(share_from_rank(solver, state->totals, state->bytes, rank));
    state->done += turn[0];
  }
  return work->stop ? BOPT_OK : save(solver, work, p, state->done == work->count);
}

bopt_error run_pieces(bopt_solver *solver, piecework *work, monitor *monitor, bopt_error error) {
  const bool paced = needs_identity(solver);
  pace p = {.size = paced && work->room > FIRST_PIECE ? FIRST_PIECE : work->room};
  TRY(agree_on_error(solver, error));
  TRY(begin(solver, work, &p));
  for (work->stop = 0; work->state.done < work->count && !work->stop;) {
    atomic_store(&monitor->finished, work->state.done);
    int64_t first = 0, count = 0;
    TRY(deal(solver, work, monitor_poll(monitor, true) ? 0 : p.size, &first, &count));
    const double start = monitor_clock();
    error = count > 0 ? work->solve(solver, work->context, first, count) : BOPT_OK;
    const double fitting =
        (double)p.size * fmin(8, PIECE_SECONDS / (monitor_clock() - start + 1e-9));
    if (paced)
      p.size =
          (int64_t)fmin((double)work->room, fmax(fitting, 8.0 * thread_count(solver, work->count)));
    TRY(agree_on_error(solver, error));
    TRY(add_in_turn(solver, work, &p, count, atomic_load(&monitor->stop)));
  }
  return BOPT_OK;
}

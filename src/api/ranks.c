#include "ranks.h"

#include "validate.h"

bopt_error bopt_set_team(bopt_solver *solver, const bopt_team *team) {
  bopt_team given = BOPT_TEAM(.size = 1);
  if (team) TRY(IMPORT(solver, bopt_team, context, team, &given));
  TRY(check_option(solver, "the size of the team", given.size, 1, INT32_MAX));
  TRY(check_option(solver, "the rank", given.rank, 0, given.size - 1));
  if (given.size > 1 && !given.broadcast)
    return fail(solver, BOPT_ERROR_ARGUMENT, "the team's broadcast is NULL");
  solver->ranks = given;
  return BOPT_OK;
}

bopt_error share_from_rank(bopt_solver *solver, void *data, int64_t bytes, int from) {
  const bopt_team *team = &solver->ranks;
  if (team->size == 1 || bytes == 0 || !team->broadcast(team->context, data, bytes, from))
    return BOPT_OK;
  return fail(solver, BOPT_ERROR_TEAM, "a broadcast from rank %d failed", from);
}

bopt_error share_error_from_rank(bopt_solver *solver, bopt_error error, int from) {
  TRY(share_from_rank(solver, &error, sizeof error, from));
  if (error) TRY(share_from_rank(solver, solver->message, sizeof solver->message, from));
  return error;
}

bopt_error agree_on_error(bopt_solver *solver, bopt_error error) {
  if (!solver) return BOPT_ERROR_ARGUMENT;
  for (int rank = 0; rank < solver->ranks.size; rank++)
    TRY(share_error_from_rank(solver, error, rank));
  return BOPT_OK;
}

bopt_error share_result_from_rank(bopt_solver *solver, const bopt_result *result, int64_t count,
                                  int n, int m, int from) {
  const output_list outputs = outputs_of(result, n, m);
  for (const output *o = outputs.item; o < outputs.item + OUTPUT_COUNT; o++) {
    if (o->data) TRY(share_from_rank(solver, o->data, count * o->bytes, from));
  }
  return BOPT_OK;
}

bopt_error check_shareable(bopt_solver *solver, const bopt_result *result) {
  if (solver->ranks.size == 1 || !result->memory) return BOPT_OK;
  return fail(solver, BOPT_ERROR_ARGUMENT, "a team's result must be in host memory");
}

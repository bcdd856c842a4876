/* Teams, here of threads, and checkpoints: neither changes a bit of a result. */
#include "support/models.h"
#include "support/verify.h"

#include <criterion/criterion.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { RANKS = 3, POINTS = 12, MEMBERS = 100 };

typedef struct {
  bopt_error error;
  double weights[POINTS * 2], x[4 * 2], objective[MEMBERS];
  int64_t reached[4], iterations;
} outcome;

static bopt_nlp himmelblau;
static nonlinear_model formulas;
static char path[] = "/tmp/batchopt-checkpoint-XXXXXX";

static void prepare(void) {
  himmelblau = example_model("himmelblau-b", &formulas);
  close(mkstemp(path));
  unlink(path);
}

static void tidy(void) {
  nonlinear_free(&formulas);
  unlink(path);
}

TestSuite(sweeps, .init = prepare, .fini = tidy);

static bopt_error resample(bopt_solver *solver, uint64_t seed, int64_t scenarios, outcome *o) {
  return bopt_resample(
      solver,
      &BOPT_MARKET(.assets = 2, .mean = VALUES(0.1, 0.2), .covariance = VALUES(1, 0.2, 0.2, 2)),
      &BOPT_RESAMPLING(.scenarios = scenarios, .points = POINTS, .periods = 50, .seed = seed),
      &BOPT_PORTFOLIOS(.weights = o->weights), NULL);
}

static bopt_error search(bopt_solver *solver, uint64_t seed, int64_t count, outcome *o) {
  bopt_minima minima = BOPT_MINIMA(.capacity = 4, .x = o->x, .reached = o->reached);
  const bopt_error error = bopt_multistart(
      solver, &himmelblau, &BOPT_STARTS(.count = count, .seed = seed), &minima, NULL);
  o->iterations = minima.iterations;
  return error;
}

static void expect_same(const outcome *a, const outcome *b) {
  expect_near(a->weights, b->weights, POINTS * 2, 0);
  expect_near(a->x, b->x, 4 * 2, 0);
  expect_near(a->objective, b->objective, MEMBERS, 0);
  cr_assert(a->iterations == b->iterations && !memcmp(a->reached, b->reached, sizeof a->reached));
}

typedef struct {
  int rank, size, refusals;
  uint64_t seed;
  outcome found;
} member_of_team;

static pthread_barrier_t barrier;

static int broadcast(void *context, void *data, int64_t bytes, int from) {
  static const void *source;
  const bool own = ((member_of_team *)context)->rank == from;
  if (own) source = data;
  pthread_barrier_wait(&barrier);
  if (!own && source) memcpy(data, source, (size_t)bytes);
  pthread_barrier_wait(&barrier);
  return 0;
}

static void *take_part(void *context) {
  member_of_team *m = context;
  outcome *o = &m->found;
  bopt_solver *solver = bopt_create();
  bopt_set_threads(solver, 1);
  bopt_set_team(solver,
                &BOPT_TEAM(.rank = m->rank, .size = m->size, .broadcast = broadcast, .context = m));
  o->error = resample(solver, m->seed, 1000, o);
  if (!o->error) o->error = search(solver, m->seed, 1000, o);
  if (!o->error)
    o->error =
        bopt_solve_family(solver, &BOPT_FAMILY(.kind = BOPT_FAMILY_LP, .n = 6, .count = MEMBERS),
                          &BOPT_RESULT(.objective = o->objective));
  bopt_destroy(solver);
  return NULL;
}

static void run_team(void *part(void *), member_of_team *members, uint64_t last_seed) {
  pthread_t threads[RANKS];
  pthread_barrier_init(&barrier, NULL, RANKS);
  for (int i = 0; i < RANKS; i++) {
    members[i] = (member_of_team){.rank = i, .size = RANKS, .seed = i == RANKS - 1 ? last_seed : 1};
    cr_assert_eq(pthread_create(threads + i, NULL, part, members + i), 0);
  }
  for (int i = 0; i < RANKS; i++) pthread_join(threads[i], NULL);
  pthread_barrier_destroy(&barrier);
}

Test(sweeps, every_rank_gets_the_result_of_one_process, .timeout = 120) {
  member_of_team alone = {.size = 1, .seed = 1}, members[RANKS];
  take_part(&alone);
  run_team(take_part, members, 1);
  for (int i = 0; i < RANKS; i++) {
    cr_assert(!members[i].found.error && alone.found.reached[3] > 0);
    expect_same(&members[i].found, &alone.found);
  }
  run_team(take_part, members, 2);
  for (int i = 0; i < RANKS; i++) cr_assert_eq(members[i].found.error, BOPT_ERROR_TEAM);
}

static void *fail_on_the_last_rank(void *context) {
  member_of_team *m = context;
  const int count = m->rank == RANKS - 1 ? -1 : 10;
  bopt_solver *solver = bopt_create();
  bopt_set_team(solver,
                &BOPT_TEAM(.rank = m->rank, .size = m->size, .broadcast = broadcast, .context = m));
  const bopt_qp *qp = &BOPT_QP(.count = count, .n = 1);
  const bopt_result *nothing = &BOPT_RESULT(.x = NULL);
  bopt_error errors[4];
  errors[0] = resample(solver, 1, count, &m->found);
  errors[1] = search(solver, 1, count, &m->found);
  errors[2] = bopt_solve_family(
      solver, &BOPT_FAMILY(.kind = BOPT_FAMILY_LP, .n = 4, .count = count), nothing);
  errors[3] = bopt_solve_qps(solver, 1, &qp, &nothing);
  for (int i = 0; i < 4; i++) m->refusals += errors[i] == BOPT_ERROR_ARGUMENT;
  bopt_destroy(solver);
  return NULL;
}

Test(sweeps, one_ranks_early_error_reaches_all, .timeout = 120) {
  member_of_team members[RANKS];
  run_team(fail_on_the_last_rank, members, 1);
  for (int i = 0; i < RANKS; i++) cr_assert_eq(members[i].refusals, 4);
}

static int cancel_later(void *context, int64_t finished, int64_t count) {
  (void)context, (void)count;
  return finished > 1000;
}

Test(sweeps, a_cancelled_run_goes_on_to_the_same_result) {
  enum { COUNT = 200000 };
  for (int kind = 0; kind < 2; kind++) {
    bopt_solver *solver = bopt_create();
    outcome plain = {0}, resumed = {0};
    cr_assert_eq((kind ? search : resample)(solver, 1, COUNT, &plain), BOPT_OK);
    bopt_set_checkpoint(solver, path);
    bopt_set_progress(solver, cancel_later, NULL);
    cr_assert_eq((kind ? search : resample)(solver, 1, COUNT, &resumed), BOPT_OK);
    bopt_set_progress(solver, NULL, NULL);
    cr_assert_eq((kind ? search : resample)(solver, 1, COUNT, &resumed), BOPT_OK);
    expect_same(&plain, &resumed);
    bopt_destroy(solver);
    unlink(path);
  }
}

static void expect_refusal(bopt_solver *solver, bopt_error error, const char *words) {
  cr_assert(error == BOPT_ERROR_CHECKPOINT && strstr(bopt_error_message(solver), words), "%s",
            bopt_error_message(solver));
}

Test(sweeps, a_damaged_or_foreign_checkpoint_is_refused) {
  bopt_solver *solver = bopt_create();
  outcome o = {0};
  bopt_set_checkpoint(solver, path);
  cr_assert_eq(resample(solver, 1, 10, &o), BOPT_OK);
  expect_refusal(solver, resample(solver, 2, 10, &o), "other inputs");
  expect_refusal(solver, resample(solver, 1, 11, &o), "other inputs");
  expect_refusal(solver, search(solver, 1, 10, &o), "other inputs");
  bopt_set_kkt_form(solver, BOPT_FORM_SPARSE);
  expect_refusal(solver, resample(solver, 1, 10, &o), "other inputs");
  bopt_set_kkt_form(solver, BOPT_FORM_AUTO);
  unsigned char bytes[1024];
  FILE *file = fopen(path, "rb");
  const size_t length = fread(bytes, 1, sizeof bytes, file);
  fclose(file);
  /* Each byte is changed, and each is the end. */
  for (size_t trial = 0; trial < 2 * length; trial++) {
    bytes[trial / 2] ^= trial % 2;
    file = fopen(path, "wb");
    fwrite(bytes, 1, trial % 2 ? length : trial / 2, file);
    fclose(file);
    bytes[trial / 2] ^= trial % 2;
    expect_refusal(solver, resample(solver, 1, 10, &o), trial < 16 ? "no checkpoint" : "damaged");
  }
  bopt_set_checkpoint(solver, "/nonexistent/folder/file");
  expect_refusal(solver, resample(solver, 1, 10, &o), "cannot write");
  bopt_destroy(solver);
}

/* Three periods give singular covariances, and some of those scenarios have no solution path. */
Test(sweeps, scenarios_without_a_path_keep_their_places) {
  enum { N = 5 };
  double covariance[N * N] = {0}, weights[3][POINTS * N];
  for (int j = 0; j < N; j++) covariance[j * N + j] = 1 + j;
  const bopt_market market =
      BOPT_MARKET(.assets = N, .mean = VALUES(1, 2, 3, 4, 5), .covariance = covariance);
  bopt_solver *solver = bopt_create();
  for (int run = 0; run < 3; run++) {
    bopt_spreads spreads = BOPT_SPREADS(.failed = 1);
    bopt_set_threads(solver, 1 + run);
    if (run == 2) bopt_set_checkpoint(solver, path); /* it makes the pieces small */
    cr_assert_eq(bopt_resample(solver, &market,
                               &BOPT_RESAMPLING(.scenarios = 1000, .points = POINTS, .periods = 3),
                               &BOPT_PORTFOLIOS(.weights = weights[run]), &spreads),
                 BOPT_OK);
    cr_assert_eq(spreads.failed, 0);
    expect_near(weights[run], weights[0], POINTS * N, 0);
  }
  for (int point = 0; point < POINTS; point++) {
    double sum = 0;
    for (int j = 0; j < N; j++) sum += weights[0][point * N + j];
    cr_assert_float_eq(sum, 1, 1e-8);
  }
  bopt_destroy(solver);
}

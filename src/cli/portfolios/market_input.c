#include "market_input.h"

#include "cli/process/report.h"
#include "io/markets/history_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool check_options(const options *o) {
  if (!!o->prices + !!o->returns + !!o->orlib + (o->mean || o->cov) != 1 || !o->mean != !o->cov) {
    return complain(
        "give one of --prices FILE, --returns FILE, --orlib FILE, or --mean FILE and --cov FILE");
  }
  if (!o->prices && !o->returns && (o->shrink || o->bootstrap || o->decimal)) {
    return complain("%s needs --prices or --returns", o->shrink      ? "--shrink"
                                                      : o->bootstrap ? "--bootstrap"
                                                                     : "--decimal");
  }
  if (o->decimal && strcmp(o->decimal, "point") != 0 && strcmp(o->decimal, "comma") != 0)
    return complain("--decimal is point or comma");
  if (o->annualize <= 0)
    return complain("--annualize needs a positive number of periods in a year");
  return !(o->min_weight > o->max_weight) || complain("--min-weight is above --max-weight");
}

/* Names the assets that cost the most periods. */
static bool report_gaps(const char *path, const market_input *in) {
  enum { MOST_NAMED = 8 };
  const int64_t n = in->history.assets, lag = in->history.are_prices;
  const int periods = in->history.rows - (int)lag;
  int *gaps = calloc((size_t)n, sizeof *gaps), dropped = 0, culprits = 0;
  if (!gaps) return complain("out of memory");
  for (int64_t p = 0; p < periods; p++) {
    bool any = false;
    for (int64_t j = 0; j < n; j++) {
      const bool missing =
          isnan(in->history.values[p * n + j] + in->history.values[(p + lag) * n + j]);
      culprits += missing && gaps[j]++ == 0;
      any |= missing;
    }
    dropped += any;
  }
  char names[MOST_NAMED * 64 + 32] = "";
  for (int shown = 0; shown < culprits && shown <= MOST_NAMED; shown++) {
    int worst = 0;
    for (int j = 0; j < n; j++) worst = gaps[j] > gaps[worst] ? j : worst;
    const size_t used = strlen(names);
    if (shown == MOST_NAMED) {
      snprintf(names + used, sizeof names - used, " and %d more", culprits - shown);
    } else {
      snprintf(names + used, sizeof names - used, "%s%.40s (%d)", shown ? ", " : "",
               in->named.names[worst], gaps[worst]);
    }
    gaps[worst] = 0;
  }
  free(gaps);
  if (dropped)
    note("%s: dropped %d of %d periods, for missing values of %s", path, dropped, periods, names);
  return periods - dropped >= 2 ||
         complain("%s: a covariance needs two periods with a return for every asset, not %d", path,
                  periods - dropped);
}

static bool estimate_market(const options *o, bopt_solver *solver, market_input *in) {
  const char *path = o->prices ? o->prices : o->returns;
  io_error error;
  if (!read_history(path, o->prices,
                    (char)(!o->decimal          ? 0
                           : *o->decimal == 'p' ? '.'
                                                : ','),
                    &in->named, &in->observed, &error)) {
    return complain("%s", error.message);
  }
  for (int i = 0; i < in->observed.note_count; i++) note("%s", in->observed.notes[i].message);
  in->history =
      BOPT_HISTORY(.assets = in->named.assets, .rows = in->observed.rows,
                   .values = in->observed.values, .are_prices = o->prices != NULL,
                   .shrink = o->shrink, .periods_per_year = isnan(o->annualize) ? 1 : o->annualize);
  bopt_estimate estimate =
      BOPT_ESTIMATE(.mean = in->named.mean, .covariance = in->named.covariance);
  if (!report_gaps(path, in) ||
      !succeeded(solver, bopt_estimate_market(solver, &in->history, &estimate)))
    return false;
  if (o->shrink)
    note("the covariance was shrunk by %.3g towards a multiple of the identity",
         estimate.shrinkage);
  if (!o->shrink && estimate.periods <= in->named.assets) {
    note("with %d periods for %d assets the covariance is singular; consider --shrink",
         estimate.periods, in->named.assets);
  }
  return true;
}

static bool read_moments(const options *o, market *m) {
  io_error error;
  if (!(o->orlib ? read_orlib(o->orlib, m, &error)
                 : read_mean_and_covariance(o->mean, o->cov, m, &error)))
    return complain("%s", error.message);
  const size_t n = isnan(o->annualize) ? 0 : (size_t)m->assets;
  for (size_t j = 0; j < n; j++) m->mean[j] *= o->annualize;
  for (size_t k = 0; k < n * n; k++) m->covariance[k] *= o->annualize;
  return true;
}

static bool add_risk_free_asset(market *m, double rate) {
  const size_t n = (size_t)m->assets;
  market wider;
  if (!market_allocate(&wider, m->assets + 1)) return false;
  bool named = market_rename(&wider, m->assets, "risk-free");
  for (size_t i = 0; i < n; i++) {
    named = named && market_rename(&wider, (int)i, m->names[i]);
    wider.mean[i] = m->mean[i];
    memcpy(wider.covariance + i * (n + 1), m->covariance + i * n, n * sizeof(double));
  }
  wider.mean[n] = rate;
  market_free(m);
  *m = wider;
  return named;
}

static bool set_limits(const options *o, market_input *in) {
  const market *m = &in->named;
  in->min_weight = calloc((size_t)m->assets, sizeof(double));
  in->max_weight = calloc((size_t)m->assets, sizeof(double));
  if (!in->min_weight || !in->max_weight) return complain("out of memory");
  for (int j = 0; j < m->assets; j++) {
    const double floor = o->allow_short ? -INFINITY : 0;
    in->min_weight[j] = j < in->risky && !isnan(o->min_weight) ? o->min_weight : floor;
    in->max_weight[j] = j < in->risky && !isnan(o->max_weight) ? o->max_weight : INFINITY;
  }
  io_error error;
  return ((!o->limits ||
           read_weight_limits(o->limits, m, in->min_weight, in->max_weight, &error)) &&
          (!o->groups || read_groups(o->groups, m, &in->groups, &error))) ||
         complain("%s", error.message);
}

bool load_market(const options *o, bopt_solver *solver, market_input *in) {
  *in = (market_input){0};
  market *m = &in->named;
  if (!check_options(o) ||
      !(o->prices || o->returns ? estimate_market(o, solver, in) : read_moments(o, m)))
    return false;
  in->risky = m->assets;
  if (!isnan(o->risk_free) && !o->sharpe && !add_risk_free_asset(m, o->risk_free))
    return complain("out of memory");
  if (!set_limits(o, in)) return false;
  in->market = BOPT_MARKET(.assets = m->assets, .mean = m->mean, .covariance = m->covariance,
                           .min_weight = in->min_weight, .max_weight = in->max_weight,
                           .groups = in->groups.count, .exposure = in->groups.exposure,
                           .min_exposure = in->groups.least, .max_exposure = in->groups.most);
  return true;
}

void release_market(market_input *in) {
  market_free(&in->named);
  free(in->observed.values);
  free(in->groups.exposure);
  free(in->min_weight);
  free(in->max_weight);
}

/* Bisects for the smallest leading block that the solver refuses. */
void blame_covariance(const options *o, bopt_solver *solver, const market_input *in) {
  const size_t n = (size_t)in->named.assets;
  double *block = calloc(n * n, sizeof *block);
  size_t fine = 0, refused = n;
  while (block && fine + 1 < refused) {
    const size_t size = (fine + refused) / 2;
    for (size_t k = 0; k < size * size; k++)
      block[k] = in->named.covariance[k / size * n + k % size];
    bopt_status status = BOPT_NONCONVEX;
    bopt_solve_qp(solver, &BOPT_QP(.count = 1, .n = (int)size, .H = bopt_shared(block)),
                  &BOPT_RESULT(.status = &status));
    *(status == BOPT_NONCONVEX ? &refused : &fine) = size;
  }
  free(block);
  print_complaint("%s: the covariance is not positive semidefinite: row %zu, of %.60s, contradicts "
                  "those above it",
                  o->orlib ? o->orlib
                  : o->cov ? o->cov
                           : "the estimate",
                  refused, in->named.names[refused - 1]);
}

/* The command line. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef enum {
  FRONTIER = 1,
  BENCH = 2,
  DEVICES = 4,
  SELFTEST = 8,
  SOLVE = 16,
  RESAMPLE = 32,
  MULTISTART = 64,
  REPORT = 128,
  PORTFOLIOS = FRONTIER | RESAMPLE,
  MODELS = SOLVE | MULTISTART,
  EVERY_COMMAND = 255
} command_id;

/* What is not given is NULL, NaN, -1 or false. */
typedef struct {
  bool help, json, compare, allow_short, maximize, relax, no_polish;
  bool shrink, bootstrap, sharpe, least_variance, greatest_return, range;
  const char *device, *executor, *out;
  const char *mean, *cov, *orlib, *targets, *family, *method, *entry, *trace;
  const char *prices, *returns, *decimal, *limits, *groups, *plot;
  const char *hessian, *penalty_rule, *sampling, *box, *start_list, *checkpoint;
  double armijo, backtracking, trust_radius, first_penalty;
  double tol, time_limit, target, risk_free, min_weight, max_weight;
  double annualize, min_return, risk_aversion;
  int64_t threads, max_iterations, points, size, count, seed, scenarios, periods, starts, minima;
  char **files; /* the arguments that are no options */
  int file_count;
} options;

/* Reports what is wrong. Moves the files to the front of arguments. */
bool parse_options(command_id command, int count, char **arguments, options *o);
bool is_switch(const char *name);
/* Describes the options that belong to exactly this command, or those that all share. */
void print_options(command_id command, FILE *out);

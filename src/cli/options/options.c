#include "options.h"

#include "cli/process/report.h"
#include "io/text.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

typedef enum { SWITCH, TEXT, NUMBER, INTEGER } value_kind;

typedef struct {
  const char *name, *value;
  unsigned commands;
  value_kind kind;
  size_t offset;
  const char *help;
  int64_t least, most; /* of an INTEGER */
} option;

#define AT(field) offsetof(options, field)

static const option known[] = {
    {"--prices", "FILE", PORTFOLIOS, TEXT, AT(prices), "a column of prices for each asset, as CSV",
     0, 0},
    {"--returns", "FILE", PORTFOLIOS, TEXT, AT(returns), "the same with returns", 0, 0},
    {"--mean", "FILE", PORTFOLIOS, TEXT, AT(mean), "mean returns, as CSV; needs --cov", 0, 0},
    {"--cov", "FILE", PORTFOLIOS, TEXT, AT(cov), "their covariance matrix, as CSV", 0, 0},
    {"--orlib", "FILE", PORTFOLIOS, TEXT, AT(orlib), "a market in OR-Library form", 0, 0},
    {"--decimal", "MARK", PORTFOLIOS, TEXT, AT(decimal),
     "point or comma, where the file leaves it open", 0, 0},
    {"--shrink", "", PORTFOLIOS, SWITCH, AT(shrink),
     "estimate the covariance as Ledoit and Wolf do", 0, 0},
    {"--annualize", "N", PORTFOLIOS, NUMBER, AT(annualize),
     "give figures for N periods, such as 252", 0, 0},
    {"--risk-free", "R", PORTFOLIOS, NUMBER, AT(risk_free), "add a risk-free asset", 0, 0},
    {"--short", "", PORTFOLIOS, SWITCH, AT(allow_short), "allow negative weights", 0, 0},
    {"--min-weight", "W", PORTFOLIOS, NUMBER, AT(min_weight), "for each risky asset", 0, 0},
    {"--max-weight", "W", PORTFOLIOS, NUMBER, AT(max_weight), "for each risky asset", 0, 0},
    {"--limits", "FILE", PORTFOLIOS, TEXT, AT(limits), "lines of asset,least,greatest", 0, 0},
    {"--groups", "FILE", PORTFOLIOS, TEXT, AT(groups),
     "lines of group,least,greatest,member,member...", 0, 0},
    {"--points", "N", PORTFOLIOS, INTEGER, AT(points),
     "points from the least variance to the greatest return (20)", 1, 100000000},
    {"--target", "R", FRONTIER, NUMBER, AT(target), "one exact return", 0, 0},
    {"--targets", "FILE", FRONTIER, TEXT, AT(targets), "exact returns, one a line", 0, 0},
    {"--min-return", "R", FRONTIER, NUMBER, AT(min_return), "that return or more", 0, 0},
    {"--risk-aversion", "A", FRONTIER, NUMBER, AT(risk_aversion),
     "the most of return - A variance / 2", 0, 0},
    {"--sharpe", "", FRONTIER, SWITCH, AT(sharpe),
     "the best Sharpe ratio of the risky assets, at --risk-free (0)", 0, 0},
    {"--least-variance", "", FRONTIER, SWITCH, AT(least_variance), "one end of the frontier", 0, 0},
    {"--greatest-return", "", FRONTIER, SWITCH, AT(greatest_return), "the other end", 0, 0},
    {"--range", "", FRONTIER, SWITCH, AT(range),
     "only the least and the greatest attainable return", 0, 0},
    {"--scenarios", "N", RESAMPLE, INTEGER, AT(scenarios),
     "markets to draw and estimate again (1000)", 1, 1LL << 50},
    {"--periods", "N", RESAMPLE, INTEGER, AT(periods),
     "that each draws (as many as the input has, or 250)", 2, 100000000},
    {"--bootstrap", "", RESAMPLE, SWITCH, AT(bootstrap),
     "draw the input's own periods, not normal returns", 0, 0},
    {"--checkpoint", "FILE", RESAMPLE | MULTISTART, TEXT, AT(checkpoint),
     "save the progress there, and go on from it", 0, 0},
    {"--plot", "FILE", PORTFOLIOS | MODELS | REPORT, TEXT, AT(plot),
     "draw a picture, as .svg or .png", 0, 0},

    {"--starts", "N", MULTISTART, INTEGER, AT(starts),
     "of which the first is the model's own (256)", 1, 1LL << 50},
    {"--box", "LOW,HIGH", MULTISTART, TEXT, AT(box), "where every variable starts (its bounds)", 0,
     0},
    {"--sampling", "NAME", MULTISTART, TEXT, AT(sampling), "uniform (low-discrepancy)", 0, 0},
    {"--start-list", "FILE", MULTISTART, TEXT, AT(start_list),
     "your own starts, one a line, as CSV", 0, 0},
    {"--minima", "N", MULTISTART, INTEGER, AT(minima), "the most to list (1000)", 1, 1 << 20},

    {"--family", "NAME", BENCH, TEXT, AT(family),
     "qp-ineq, qp-eq-box, lp, qp-shared, portfolio (each); recycle, crossover", 0, 0},
    {"--size", "N", BENCH, INTEGER, AT(size), "variables (4, 10 and 30)", 1, 10000000},
    {"--count", "N", BENCH, INTEGER, AT(count), "problems (fewer as they grow)", 1, 1LL << 50},
    {"--family", "NAME", REPORT, TEXT, AT(family),
     "qp-eq-box, lp, qp-shared, qp-ineq, portfolio (the last two)", 0, 0},
    {"--size", "N", REPORT, INTEGER, AT(size), "variables (4, 10, 30 and 100)", 1, 10000000},
    {"--count", "N", REPORT, INTEGER, AT(count),
     "the most problems in a batch (fewer as they grow)", 1, 1LL << 50},
    {"--seed", "S", BENCH | RESAMPLE | MULTISTART, INTEGER, AT(seed), "of the random numbers (1)",
     0, INT64_MAX},
    {"--compare", "", BENCH, SWITCH, AT(compare), "time every executor side by side", 0, 0},
    {"--method", "NAME", SOLVE | BENCH | FRONTIER, TEXT, AT(method),
     "ipm, block-pivoting, tableau, active-set, simplex, gradient-projection (auto)", 0, 0},
    {"--method", "NAME", MODELS, TEXT, AT(method),
     "for nonlinear models: sqp-local, sqp-trust, ipm (sqp)", 0, 0},
    {"--hessian", "NAME", MODELS, TEXT, AT(hessian), "of a nonlinear model: bfgs (exact)", 0, 0},
    {"--penalty-rule", "NAME", MODELS, TEXT, AT(penalty_rule), "of sqp: model (multipliers)", 0, 0},
    {"--first-penalty", "C", MODELS, NUMBER, AT(first_penalty),
     "relative to the gradient (as the rule has it)", 0, 0},
    {"--armijo", "A", MODELS, NUMBER, AT(armijo),
     "the share of the predicted decrease to attain (1e-4)", 0, 0},
    {"--backtracking", "B", MODELS, NUMBER, AT(backtracking),
     "what a rejected step is multiplied by (0.5)", 0, 0},
    {"--trust-radius", "R", MODELS, NUMBER, AT(trust_radius),
     "the first, relative to each variable (1)", 0, 0},
    {"--entry", "NAME", SOLVE, TEXT, AT(entry), "of active-set: big-m-l1, big-m-linf (phase-one)",
     0, 0},
    {"--no-polish", "", SOLVE | BENCH | FRONTIER, SWITCH, AT(no_polish),
     "leave interior points as they end", 0, 0},
    {"--trace", "FILE", SOLVE, TEXT, AT(trace), "write the iterates there, as CSV", 0, 0},
    {"--maximize", "", MODELS, SWITCH, AT(maximize), "whatever the file says", 0, 0},
    {"--relax", "", MODELS, SWITCH, AT(relax), "take integer variables as continuous", 0, 0},
    {"--json", "", BENCH | MODELS, SWITCH, AT(json), "one JSON object a line", 0, 0},

    {"--device", "NAME", EVERY_COMMAND, TEXT, AT(device), "auto, cpu, cuda or reference", 0, 0},
    {"--executor", "NAME", EVERY_COMMAND, TEXT, AT(executor), "force one of the executors", 0, 0},
    {"--threads", "N", EVERY_COMMAND, INTEGER, AT(threads), "CPU threads (all)", 0, 1024},
    {"--tol", "T", EVERY_COMMAND, NUMBER, AT(tol), "relative tolerance (1e-8)", 0, 0},
    {"--time-limit", "S", EVERY_COMMAND, NUMBER, AT(time_limit), "seconds for a batch", 0, 0},
    {"--max-iterations", "N", EVERY_COMMAND, INTEGER, AT(max_iterations),
     "for each problem (1000 or more)", 1, INT32_MAX},
    {"--out", "FILE", EVERY_COMMAND, TEXT, AT(out), "write the results there", 0, 0},
    {"--help", "", EVERY_COMMAND, SWITCH, AT(help), "show this text", 0, 0},
};
enum { KNOWN_COUNT = sizeof known / sizeof *known };

void print_options(command_id command, FILE *out) {
  for (const option *k = known; k < known + KNOWN_COUNT; k++) {
    if (!(k->commands & command) || (k->commands == EVERY_COMMAND) != (command == EVERY_COMMAND)) {
      continue;
    }
    fprintf(out, "  %s %-*s %s\n", k->name, 19 - (int)strlen(k->name), k->value, k->help);
  }
}

static void clear(options *o) {
  *o = (options){0};
  for (const option *k = known; k < known + KNOWN_COUNT; k++) {
    void *field = (char *)o + k->offset;
    if (k->kind == NUMBER) *(double *)field = NAN;
    if (k->kind == INTEGER) *(int64_t *)field = -1;
  }
}

/* Also takes 1e6. */
static bool parse_integer(const char *word, int64_t *value) {
  double number = 0;
  if (!parse_number(word, &number)) return false;
  char *end = NULL;
  errno = 0;
  *value = strtoll(word, &end, 10);
  if (!*end) return errno == 0;
  if (number != floor(number) || fabs(number) > 0x1p53) return false;
  *value = (int64_t)number;
  return true;
}

static bool store(const option *k, const char *value, void *field) {
  switch (k->kind) {
  case SWITCH: *(bool *)field = true; return !value || complain("%s takes no value", k->name);
  case TEXT: *(const char **)field = value; return true;
  case NUMBER:
    return parse_number(value, field) || complain("%s needs a number, not \"%s\"", k->name, value);
  default: {
    int64_t *integer = field;
    return (parse_integer(value, integer) && *integer >= k->least && *integer <= k->most) ||
           complain("%s needs a whole number from %" PRId64 " to %" PRId64 ", not \"%s\"", k->name,
                    k->least, k->most, value);
  }
  }
}

static const option *find_option(command_id command, const char *argument) {
  const size_t length = strcspn(argument, "=");
  for (const option *k = known; k < known + KNOWN_COUNT; k++) {
    if (k->commands & command && !strncmp(k->name, argument, length) && !k->name[length]) return k;
  }
  return NULL;
}

bool is_switch(const char *name) {
  const option *k = find_option(EVERY_COMMAND, name);
  return k && k->kind == SWITCH;
}

bool parse_options(command_id command, int count, char **arguments, options *o) {
  clear(o);
  o->files = arguments;
  bool seen[KNOWN_COUNT] = {false}, only_files = false;
  for (int i = 0; i < count; i++) {
    char *argument = arguments[i];
    if (only_files || argument[0] != '-') {
      o->files[o->file_count++] = argument;
      continue;
    }
    only_files = !strcmp(argument, "--");
    if (only_files) continue;
    const option *k = find_option(command, strcmp(argument, "-h") ? argument : "--help");
    if (!k) return complain("this command has no option %s; see --help", argument);
    if (seen[k - known]) return complain("%s is given twice", k->name);
    seen[k - known] = true;
    const char *value = strchr(argument, '=');
    if (value) {
      value++;
    } else if (k->kind != SWITCH && i + 1 < count && strncmp(arguments[i + 1], "--", 2) != 0) {
      value = arguments[++i];
    }
    if (k->kind != SWITCH && (!value || !*value)) return complain("%s needs a value", k->name);
    if (!store(k, value, (char *)o + k->offset)) return false;
  }
  return true;
}

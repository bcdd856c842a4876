#include "portfolios.h"

#include "cli/process/report.h"
#include "plot.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { CURVE_POINTS = 200, MOST_NAMED = 12, MOST_MARKED = 60 };

typedef struct {
  const market *m;
  const points *shown;
  points curve, risky_curve, tangency; /* the last two are for a risk-free rate */
  const points *mix;                   /* whose weights are drawn */
  int named[MOST_NAMED], named_count;  /* the assets with the largest weights */
  double rate, widest; /* the risk-free rate or NaN, and the greatest risk in the picture */
  FILE *script;
} picture;

static bool solve_curves(const options *o, bopt_solver *solver, const market_input *in,
                         picture *p) {
  bopt_market m = in->market;
  if (!allocate_points(&p->curve, CURVE_POINTS, m.assets, false) ||
      !succeeded(solver, bopt_solve_frontier(solver, &m, CURVE_POINTS, NULL, &p->curve.at)))
    return false;
  p->rate = o->risk_free;
  if (isnan(p->rate)) return true;
  const bool has_asset = m.assets > in->risky;
  double *limits = calloc(2 * (size_t)m.assets, sizeof *limits);
  if (!limits) return complain("out of memory");
  memcpy(limits, m.min_weight, (size_t)in->risky * sizeof *limits);
  memcpy(limits + m.assets, m.max_weight, (size_t)in->risky * sizeof *limits);
  m.min_weight = limits;
  m.max_weight = limits + m.assets;
  const bool solved =
      allocate_points(&p->tangency, 1, m.assets, false) &&
      succeeded(solver, bopt_solve_portfolios(solver, &m, BOPT_GOAL_BEST_SHARPE, 1, &p->rate,
                                              &p->tangency.at)) &&
      (!has_asset || (allocate_points(&p->risky_curve, CURVE_POINTS, m.assets, false) &&
                      succeeded(solver, bopt_solve_frontier(solver, &m, CURVE_POINTS, NULL,
                                                            &p->risky_curve.at))));
  free(limits);
  return solved;
}

static bool is_named(const picture *p, int asset) {
  for (int k = 0; k < p->named_count; k++) {
    if (p->named[k] == asset) return true;
  }
  return false;
}

static void choose_named(picture *p) {
  const size_t n = (size_t)p->m->assets;
  for (int best = 0; best >= 0 && p->named_count < MOST_NAMED;) {
    double largest = n <= MOST_NAMED ? -1 : 5e-3;
    best = -1;
    for (int j = 0; j < (int)n; j++) {
      double weight = 0;
      for (size_t i = 0; i < p->mix->count; i++)
        weight = fmax(weight, fabs(p->mix->at.weights[i * n + (size_t)j]));
      if (weight > largest && !is_named(p, j)) largest = weight, best = j;
    }
    if (best >= 0) p->named[p->named_count++] = best;
  }
}

static double risk_of(const market *m, int asset) {
  return sqrt(m->covariance[(size_t)asset * (size_t)(m->assets + 1)]);
}

/* Columns: risk, return. Returns the number of rows. */
static size_t write_points(picture *p, const char *name, const points *list) {
  size_t rows = 0;
  fprintf(p->script, "$%s << END\n", name);
  for (size_t i = 0; i < list->count; i++) {
    if (list->at.status[i] != BOPT_OPTIMAL) continue;
    fprintf(p->script, "%.9g %.9g\n", sqrt(list->at.variance[i]), list->at.expected_return[i]);
    p->widest = fmax(p->widest, sqrt(list->at.variance[i]));
    rows++;
  }
  fputs("END\n", p->script);
  return rows;
}

/* One spread of the return to either side, as a closed outline. */
static bool write_band(const picture *p) {
  const points *s = p->shown;
  if (!s->spreads.weights || isnan(s->spreads.risk[0])) return false;
  fputs("$band << END\n", p->script);
  for (size_t k = 0; k < 2 * s->count; k++) {
    const size_t i = k < s->count ? k : 2 * s->count - 1 - k;
    const double side = k < s->count ? 1 : -1;
    fprintf(p->script, "%.9g %.9g\n", sqrt(s->at.variance[i]),
            s->at.expected_return[i] + side * s->spreads.expected_return[i]);
  }
  fputs("END\n", p->script);
  return true;
}

static void write_assets(picture *p) {
  fputs("$assets << END\n", p->script);
  for (int j = 0; j < p->m->assets; j++) {
    fprintf(p->script, "%.9g %.9g\n", risk_of(p->m, j), p->m->mean[j]);
    p->widest = fmax(p->widest, risk_of(p->m, j));
  }
  fputs("END\n", p->script);
  double lowest = INFINITY, highest = -INFINITY;
  for (int j = 0; j < p->m->assets; j++) lowest = fmin(lowest, p->m->mean[j]);
  for (int j = 0; j < p->m->assets; j++) highest = fmax(highest, p->m->mean[j]);
  highest = fmax(highest, p->curve.at.expected_return[CURVE_POINTS - 1]);
  /* A name that would run into another is left to the colour, and the key of the weights. */
  bool written[MOST_NAMED];
  for (int k = 0; k < p->named_count; k++) {
    const int j = p->named[k];
    written[k] = true;
    for (int earlier = 0; earlier < k; earlier++) {
      const int i = p->named[earlier];
      written[k] &= !written[earlier] ||
                    fabs(p->m->mean[i] - p->m->mean[j]) > 0.045 * (highest - lowest) ||
                    fabs(risk_of(p->m, i) - risk_of(p->m, j)) > 0.15 * p->widest;
    }
    fputs("set label ", p->script);
    print_plot_text(p->script, written[k] ? p->m->names[j] : "");
    fprintf(p->script, " at %.9g,%.9g front offset 0.5,-0.4 point pt 7 ps 0.9 lc rgb %d\n",
            risk_of(p->m, j), p->m->mean[j], plot_colour(k));
  }
}

static void draw_frontier(picture *p) {
  FILE *s = p->script;
  const bool resampled = p->shown->spreads.weights, band = write_band(p);
  const size_t shown = write_points(p, "shown", p->shown);
  write_points(p, "curve", &p->curve);
  const bool risky = write_points(p, "risky", &p->risky_curve),
             tangency = write_points(p, "tangency", &p->tangency) && p->tangency.at.variance[0] > 0;
  write_assets(p);
  if (tangency) {
    const double risk = sqrt(p->tangency.at.variance[0]),
                 reach = fmin(fmax(1.5 * risk, 0.5 * p->widest), p->widest);
    fprintf(s, "$line << END\n0 %.9g\n%.9g %.9g\nEND\n", p->rate, reach,
            p->rate + (p->tangency.at.expected_return[0] - p->rate) * reach / risk);
  }
  fprintf(s,
          "set origin 0,0\nset size 0.5,1\nset title 'Efficient frontier'\nset xlabel 'standard "
          "deviation'\nset ylabel 'mean return'\n"
          "set offsets 0, 0, graph 0.05, graph 0.05\nset xrange [0:%.9g]\nset key below maxcols 3 "
          "Left reverse "
          "samplen 2 height 1\nplot ",
          p->widest > 0 ? 1.12 * p->widest : 1);
  if (band) fputs("$band with filledcurves closed fc rgb '#f8d9b0' title 'spread of return', ", s);
  fputs("$assets with points pt 7 ps 0.5 lc rgb '#909090' title 'assets', ", s);
  if (risky) fputs("$risky with lines lw 1.5 lc rgb '#86b4e6' title 'risky assets alone', ", s);
  fputs("$curve with lines lw 2 lc rgb '#1b4f8a' title 'frontier'", s);
  if (tangency) {
    fputs(", $line with lines lw 1.5 dt 2 lc rgb '#2e9e5b' title 'capital market line', $tangency "
          "with points pt 13 ps 1.3 lc rgb '#2e9e5b' title 'best Sharpe ratio'",
          s);
  }
  if (shown > 0 && resampled)
    fputs(", $shown with lines lw 2 lc rgb '#d96f00' title 'resampled'", s);
  if (shown > 0 && shown <= MOST_MARKED && !resampled)
    fputs(", $shown with points pt 6 lc rgb '#1b4f8a' notitle", s);
  fputs("\nunset label\nunset offsets\n", s);
}

/* Columns: the return, then the running sums of the long and of the short weights, from 0. An
 * average's return may turn back; the stacks end there. Returns the last return. */
static double write_stacks(const picture *p) {
  double last = -INFINITY;
  const size_t n = (size_t)p->m->assets;
  fputs("$stacks << END\n", p->script);
  for (size_t i = 0; i < p->mix->count; i++) {
    const double *weights = p->mix->at.weights + i * n;
    double sums[2] = {0, 0}, totals[2] = {0, 0};
    if (!(p->mix->at.expected_return[i] >= last)) continue;
    last = p->mix->at.expected_return[i];
    for (size_t j = 0; j < n; j++) totals[weights[j] < 0] += weights[j];
    fprintf(p->script, "%.9g 0 0", p->mix->at.expected_return[i]);
    for (int k = 0; k < p->named_count; k++) {
      sums[weights[p->named[k]] < 0] += weights[p->named[k]];
      fprintf(p->script, " %.6g %.6g", sums[0], sums[1]);
    }
    fprintf(p->script, " %.6g %.6g\n", totals[0], totals[1]);
  }
  fputs("END\n", p->script);
  return last;
}

static void draw_weights(const picture *p) {
  FILE *s = p->script;
  const double first = p->mix->at.expected_return[0], last = write_stacks(p);
  const double margin = last - first > 1e-6 * fabs(last) ? 0 : fmax(0.01 * fabs(last), 1e-9);
  fprintf(s,
          "set origin 0.5,0\nset title '%s'\nset xlabel 'mean return'\nset ylabel 'weight'\nset "
          "xrange [%.9g:%.9g]\n"
          "set yrange [*:*] noextend\nset xtics rotate by -30\nunset grid\nset style fill solid 1 "
          "noborder\nset key right center outside vertical maxcols 1 invert\nplot ",
          p->mix == p->shown ? "Resampled weights" : "Weights along the frontier", first - margin,
          last + margin);
  for (int k = 0; k < p->named_count + (p->named_count < p->m->assets); k++) {
    const int colour = k < p->named_count ? plot_colour(k) : 0xc8c8c8;
    fprintf(s,
            "%s$stacks using 1:%d:%d with filledcurves fc rgb %d notitle, $stacks using 1:%d:%d "
            "with filledcurves fc rgb %d title ",
            k ? ", " : "", 2 * k + 3, 2 * k + 5, colour, 2 * k + 2, 2 * k + 4, colour);
    print_plot_text(s, k < p->named_count ? p->m->names[p->named[k]] : "others");
  }
  fputc('\n', s);
}

bool plot_portfolios(const options *o, bopt_solver *solver, const market_input *in,
                     const points *shown) {
  picture p = {.m = &in->named, .shown = shown};
  const bool resampled =
      shown->spreads.weights && shown->count > 1 && shown->at.status[0] == BOPT_OPTIMAL;
  p.mix = resampled ? shown : &p.curve;
  bool drawn = solve_curves(o, solver, in, &p);
  if (drawn && (p.curve.at.status[0] != BOPT_OPTIMAL ||
                p.curve.at.status[CURVE_POINTS - 1] != BOPT_OPTIMAL)) {
    drawn = complain(
        "there is no frontier to plot: it is %s",
        bopt_status_name(
            p.curve.at.status[p.curve.at.status[0] != BOPT_OPTIMAL ? 0 : CURVE_POINTS - 1]));
  }
  if (drawn) p.script = begin_plot(o->plot, 1280, 560);
  if (p.script) {
    choose_named(&p);
    fputs("set multiplot\n", p.script);
    draw_frontier(&p);
    draw_weights(&p);
    fputs("unset multiplot\n", p.script);
  }
  drawn = p.script && finish_plot(p.script, o->plot);
  free_points(&p.curve);
  free_points(&p.risky_curve);
  free_points(&p.tangency);
  return drawn;
}

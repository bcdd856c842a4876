#include "iterates.h"

#include "cli/process/report.h"
#include "plot.h"

#include <math.h>
#include <stdlib.h>

enum { SIDE = 141, GRID = SIDE * SIDE, LEVELS = 18, MOST_CURVES = 24, MOST_NUMBERED = 9 };

typedef struct {
  FILE *script;
  const problem *p;
  const iterates *found;
  int minimum_count;
  const double *minima;
  double low[2], high[2];
  /* On the grid: GRID each, and that for each of the first rows. */
  double *objective, *rows;
  bool *outside;
} picture;

/* Columns: iteration, objective, the two residuals, the first and the last variable, colour. */
static int write_paths(const picture *g) {
  int written = 0;
  fputs("$paths << END\n", g->script);
  for (int path = 0; path < g->found->paths; path++) {
    for (int i = 0; i < g->found->records; i++) {
      const double *r = record_of(g->found, path, i);
      if (!r) continue;
      fprintf(g->script, "%d %.17g %.3g %.3g %.17g %.17g %d\n", i,
              in_own_sense(g->p, r[BOPT_TRACE_OBJECTIVE]),
              fmax(r[BOPT_TRACE_PRIMAL_RESIDUAL], 1e-17), fmax(r[BOPT_TRACE_DUAL_RESIDUAL], 1e-17),
              r[BOPT_TRACE_X], r[BOPT_TRACE_X + g->p->n - 1], plot_colour(path));
      written++;
    }
    fputs("\n", g->script);
  }
  fputs("END\n", g->script);
  return written;
}

static void include_value(double value, double *low, double *high) {
  *low = fmin(*low, value);
  *high = fmax(*high, value);
}

/* The range of one field of the first records, or of all. */
static void include_field(const iterates *found, int field, bool all, double *low, double *high) {
  for (int path = 0; path < found->paths; path++) {
    for (int i = 0; i < (all ? found->records : 1); i++) {
      const double *record = record_of(found, path, i);
      if (record) include_value(record[field], low, high);
    }
  }
}

static void draw_convergence(const picture *g) {
  FILE *s = g->script;
  double low = INFINITY, high = -INFINITY;
  include_field(g->found, BOPT_TRACE_OBJECTIVE, true, &low, &high);
  const double margin = fmax(0.05 * (high - low), 1e-6 * fmax(fabs(high), 1e-6));
  const double ends[2] = {in_own_sense(g->p, low - margin), in_own_sense(g->p, high + margin)};
  const char *colour = g->found->paths > 1 ? "lc rgb variable" : "lc rgb '#e8890c'";
  fprintf(s,
          "set multiplot layout 1,2\nset xlabel 'Iteration'\nset xrange [0:1<*]\nset ylabel "
          "'Objective'\n"
          "set yrange [%.17g:%.17g]\n"
          "plot $paths using 1:2:7 with linespoints pt 7 ps 0.4 lc rgb variable notitle\n"
          "set yrange [1e-9:1]\nset logscale y\nset format y '%%.0e'\nset yrange "
          "[*<1e-9:1e-3<*]\nset ylabel "
          "'Residual'\nset key below\n"
          "plot $paths using 1:4:7 with lines lw 1.5 lc rgb variable title 'Stationarity', "
          "$paths using 1:3%s with lines dt 2 lw 1.5 %s title 'Violation'\nunset multiplot\n",
          fmin(ends[0], ends[1]), fmax(ends[0], ends[1]), g->found->paths > 1 ? ":7" : "", colour);
}

/* The starts and the minima, and as much of the paths as does not dwarf them. */
static void choose_frame(picture *g) {
  for (int j = 0; j < 2; j++) {
    double low = INFINITY, high = -INFINITY, path_low = INFINITY, path_high = -INFINITY;
    for (int i = 0; i < g->minimum_count; i++) include_value(g->minima[2 * i + j], &low, &high);
    include_field(g->found, BOPT_TRACE_X + j, false, &low, &high);
    if (low > high) low = high = 0;
    if (g->found->paths == 1)
      include_field(g->found, BOPT_TRACE_X + j, true, &path_low, &path_high);
    const double size = fmax(fabs(low), fabs(high)),
                 width = fmax(high - low, size > 0 ? 0.5 * size : 1);
    low = fmax(fmin(low, path_low), low - 2 * width);
    high = fmin(fmax(high, path_high), high + 2 * width);
    const double margin = (g->found->paths == 1 ? 0.6 : 0.08) * width;
    g->low[j] = low - margin;
    g->high[j] = high + margin;
  }
}

static double coordinate(const picture *g, int j, int cell) {
  return g->low[j] + (g->high[j] - g->low[j]) * (j ? cell / SIDE : cell % SIDE) / (SIDE - 1);
}

static bool is_outside(double value, double low, double high) {
  return low != high && !(value >= low && value <= high);
}

/* A line at a time, as a model may have many rows. */
static bool evaluate_grid(picture *g, bopt_solver *solver) {
  const nonlinear_model *f = &g->p->formulas;
  const int m = f->m;
  double x[2 * SIDE], *rows = calloc(SIDE * (size_t)m + 1, sizeof *rows);
  bopt_nlp line = g->p->nlp;
  line.count = SIDE;
  line.start_x = bopt_each(x, 2);
  bool fine = rows || complain("out of memory");
  for (int first = 0; first < GRID && fine; first += SIDE) {
    for (int k = 0; k < 2 * SIDE; k++) x[k] = coordinate(g, k % 2, first + k / 2);
    fine = succeeded(solver, bopt_evaluate_nlp(solver, &line,
                                               &BOPT_EVALUATION(.objective = g->objective + first,
                                                                .rows = rows)));
    for (int k = 0; k < SIDE; k++) {
      bool *outside = g->outside + first + k;
      for (int j = 0; j < 2; j++) *outside |= is_outside(x[2 * k + j], f->lower[j], f->upper[j]);
      for (int i = 0; i < m; i++) {
        *outside |= is_outside(rows[k * m + i], f->row_lower[i], f->row_upper[i]);
        if (i < MOST_CURVES) g->rows[i * GRID + first + k] = rows[k * m + i];
      }
    }
  }
  free(rows);
  return fine;
}

/* Where the values cross the level in one triangle of cells. */
static void write_crossing(const picture *g, const double *values, double level,
                           const int corner[3]) {
  if (!isfinite(values[corner[0]] + values[corner[1]] + values[corner[2]])) return;
  int ends = 0;
  for (int k = 0; k < 3; k++) {
    const int a = corner[k], b = corner[(k + 1) % 3];
    if ((values[a] < level) == (values[b] < level)) continue;
    const double share = (level - values[a]) / (values[b] - values[a]);
    for (int j = 0; j < 2; j++)
      fprintf(g->script, "%.12g ", (1 - share) * coordinate(g, j, a) + share * coordinate(g, j, b));
    fputs(++ends == 2 ? "\n\n" : "\n", g->script);
  }
}

static void write_contour(const picture *g, const double *values, double level) {
  for (int cell = 0; cell < GRID - SIDE; cell++) {
    if (cell % SIDE == SIDE - 1) continue;
    write_crossing(g, values, level, (int[]){cell, cell + 1, cell + SIDE});
    write_crossing(g, values, level, (int[]){cell + SIDE + 1, cell + 1, cell + SIDE});
  }
}

static int compare_numbers(const void *a, const void *b) {
  return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Every block starts with a corner of the frame, as gnuplot warns of an empty one. */
static void begin_block(const picture *g, const char *name) {
  fprintf(g->script, "$%s << END\n%.17g %.17g\n\n", name, g->low[0], g->low[1]);
}

/* The levels are quantiles, closer together near the minima. */
static void write_contours(const picture *g, double *sorted) {
  int defined = 0;
  for (int cell = 0; cell < GRID; cell++) {
    if (isfinite(g->objective[cell])) sorted[defined++] = g->objective[cell];
  }
  qsort(sorted, (size_t)defined, sizeof *sorted, compare_numbers);
  begin_block(g, "levels");
  for (int k = 1; k <= LEVELS && defined; k++)
    write_contour(g, g->objective, sorted[(int)(pow(k / (LEVELS + 0.5), 1.7) * defined)]);
  fputs("END\n", g->script);
  begin_block(g, "limits");
  const nonlinear_model *f = &g->p->formulas;
  for (int k = 0; k < 2 + f->m && k < 2 + MOST_CURVES; k++) {
    for (int cell = 0; cell < GRID; cell++)
      sorted[cell] = k < 2 ? coordinate(g, k, cell) : g->rows[(k - 2) * GRID + cell];
    const double low = k < 2 ? f->lower[k] : f->row_lower[k - 2],
                 high = k < 2 ? f->upper[k] : f->row_upper[k - 2];
    write_contour(g, sorted, low);
    if (high != low) write_contour(g, sorted, high);
  }
  fputs("END\n", g->script);
}

static void write_shading(const picture *g) {
  const double half[2] = {0.5 * (g->high[0] - g->low[0]) / (SIDE - 1),
                          0.5 * (g->high[1] - g->low[1]) / (SIDE - 1)};
  for (int cell = 0, first = 0; cell < GRID; cell++) {
    if (cell % SIDE == 0 || !g->outside[cell - 1]) first = cell;
    if (!g->outside[cell] || (cell % SIDE < SIDE - 1 && g->outside[cell + 1])) continue;
    fprintf(g->script,
            "set object rect from %.12g,%.12g to %.12g,%.12g behind fc rgb '#e6e6e6' fs solid "
            "border lc rgb '#e6e6e6'\n",
            coordinate(g, 0, first) - half[0], coordinate(g, 1, cell) - half[1],
            coordinate(g, 0, cell) + half[0], coordinate(g, 1, cell) + half[1]);
  }
}

static void draw_map(const picture *g, bool has_paths) {
  FILE *s = g->script;
  write_shading(g);
  for (int j = 0; j < 2; j++) {
    fprintf(s, "set %crange [%.17g:%.17g]\nset %clabel ", "xy"[j], g -> low[j], g -> high[j],
            "xy"[j]);
    print_plot_text(s, g->p->names[j]);
    fputc('\n', s);
  }
  fputs("$minima << END\n", s);
  for (int i = 0; i < g->minimum_count; i++)
    fprintf(s, "%.17g %.17g\n", g->minima[2 * i], g->minima[2 * i + 1]);
  fputs("END\n", s);
  for (int i = 0; i < g->minimum_count && i < MOST_NUMBERED && g->minimum_count > 1; i++)
    fprintf(s, "set label '%d' at %.17g,%.17g front offset 0.9,0.5\n", i + 1, g->minima[2 * i],
            g->minima[2 * i + 1]);
  fputs("unset grid\nset key below\nplot $levels with lines lc rgb '#a9c4e0' title 'Objective', "
        "$limits with lines lw 2 lc rgb '#404040' title 'Limits'",
        s);
  if (has_paths) {
    fputs(", $paths using 5:6:7 with linespoints pt 7 ps 0.35 lc rgb variable title 'Iterates', "
          "$paths using 5:6:7 every ::0::0 with points pt 6 ps 0.9 lc rgb variable title 'Starts'",
          s);
  }
  if (g->minimum_count)
    fprintf(s, ", $minima with points pt 13 ps 1.6 lc rgb 'black' title '%s'",
            g->p->maximize ? "Maxima" : "Minima");
  fputc('\n', s);
}

static bool make_map(picture *g, bopt_solver *solver, bool has_paths) {
  g->objective = calloc((2 + MOST_CURVES) * (size_t)GRID, sizeof *g->objective);
  g->outside = calloc(GRID, sizeof *g->outside);
  bool fine = (g->objective && g->outside) || complain("out of memory");
  if (fine) {
    g->rows = g->objective + 2 * GRID;
    choose_frame(g);
    fine = evaluate_grid(g, solver);
  }
  if (fine) {
    write_contours(g, g->objective + GRID);
    draw_map(g, has_paths);
  }
  free(g->objective);
  free(g->outside);
  return fine;
}

bool plot_iterates(const char *path, bopt_solver *solver, const problem *p, const iterates *found,
                   int count, const double *minima) {
  const bool map = p->n == 2;
  picture g = {.script = begin_plot(path, map ? 760 : 1000, map ? 720 : 440),
               .p = p,
               .found = found,
               .minimum_count = count,
               .minima = minima};
  if (!g.script) return false;
  const bool has_paths = write_paths(&g) > 0;
  if (map ? make_map(&g, solver, has_paths) : has_paths) {
    if (!map) draw_convergence(&g);
    return finish_plot(g.script, path);
  }
  fclose(g.script);
  if (!map) note("%s: there are no iterates to plot", p->path);
  return !map;
}

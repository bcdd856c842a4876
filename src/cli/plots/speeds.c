#include "speeds.h"

#include "plot.h"

#include <math.h>

enum { PANEL_WIDTH = 620, PANEL_HEIGHT = 440, PANELS_IN_ROW = 2 };

/* The first of the speeds that is of another family than from, or if by_size of another size. */
static const speed *end_of_run(const speed *from, const speed *end, bool by_size) {
  const speed *s = from;
  while (s < end && s->family.kind == from->family.kind &&
         (!by_size || s->family.n == from->family.n))
    s++;
  return s;
}

/* A block of data for each size, with problems a second in columns 2 to 4. */
static void print_sizes(FILE *script, const speed *first, const speed *end) {
  fputs("$speeds << END\n", script);
  for (const speed *s = first; s < end; s++) {
    const double count = (double)s->family.count;
    if (s > first && s->family.n != s[-1].family.n) fputs("\n\n", script);
    fprintf(script, "%g %g", count, count / s->cpu);
    if (!isnan(s->gpu)) fprintf(script, " %g %g", count / s->gpu, count / s->gpu_resident);
    fputc('\n', script);
  }
  fputs("END\n", script);
}

static void print_panel(FILE *script, const speed *first, const speed *end) {
  static const char *const names[] = {"CPU", "GPU", "GPU, no transfers"};
  static const char *const styles[] = {"dt 2 pt 6", "dt 1 pt 7", "dt 3 pt 9"};
  const int kinds = isnan(first->gpu) ? 1 : 3;
  print_sizes(script, first, end);
  fprintf(script, "set title '%s'\nplot ", bopt_family_name(first->family.kind));
  int size = 0;
  for (const speed *s = first; s < end; s = end_of_run(s, end, true), size++) {
    fprintf(script, "keyentry with lines lw 4 lc rgb %d title 'n = %d', ", plot_colour(size),
            s->family.n);
    for (int k = 0; k < kinds; k++) {
      fprintf(script, "$speeds index %d using 1:%d with linespoints %s lw 2 lc rgb %d notitle, ",
              size, 2 + k, styles[k], plot_colour(size));
    }
  }
  for (int k = 0; k < kinds; k++) {
    fprintf(script, "keyentry with linespoints %s lw 2 lc rgb 'black' title '%s'%s", styles[k],
            names[k], k + 1 < kinds ? ", " : "\n");
  }
}

bool plot_speeds(const speed *speeds, int count, const char *path) {
  const speed *end = speeds + count;
  int panels = 0;
  double least = INFINITY, most = 0;
  for (const speed *s = speeds; s < end; s = end_of_run(s, end, false)) panels++;
  for (const speed *s = speeds; s < end; s++) {
    least = fmin(least, (double)s->family.count);
    most = fmax(most, (double)s->family.count);
  }
  const int columns = panels < PANELS_IN_ROW ? panels : PANELS_IN_ROW;
  const int rows = (panels + PANELS_IN_ROW - 1) / PANELS_IN_ROW;
  FILE *script = begin_plot(path, columns * PANEL_WIDTH, rows * PANEL_HEIGHT);
  if (!script) return false;
  fprintf(script,
          "set multiplot layout %d,%d\nset logscale xy\nset format xy '%%.0s%%c'\n"
          "set xrange [%g:%g]\nset offsets 0, 0, graph 0.05, graph 0.05\n"
          "set xlabel 'problems in the batch'\nset ylabel 'problems a second'\n"
          "set key outside right Left reverse\n",
          rows, columns, least / 2, most * 2);
  for (const speed *s = speeds; s < end; s = end_of_run(s, end, false))
    print_panel(script, s, end_of_run(s, end, false));
  fputs("unset multiplot\n", script);
  return finish_plot(script, path);
}

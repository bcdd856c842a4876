/* OR-Library portfolio files: the number of assets, a line "mean stdev" for each, and a line
 * "i j correlation" for each pair. */
#include "market.h"

#include <math.h>

typedef enum { FOUND, END, FAULT } outcome;

/* Reads the next line that is not empty, which must hold the count numbers that form describes. */
static outcome next_numbers(text *t, int count, const char *form, double *values, io_error *error) {
  char *words[3];
  for (char *line = text_next_line(t); line; line = text_next_line(t)) {
    const int found = split_words(line, words, 3);
    if (found == 0) continue;
    bool valid = found == count;
    for (int i = 0; i < count && valid; i++) valid = parse_number(words[i], values + i);
    return valid || io_fail(error, t->path, t->line, "expected %s", form) ? FOUND : FAULT;
  }
  return END;
}

static bool need_numbers(text *t, int count, const char *form, double *values, io_error *error) {
  const outcome got = next_numbers(t, count, form, values, error);
  if (got == END) return io_fail(error, t->path, t->line, "the file ends; expected %s", form);
  return got == FOUND;
}

static bool is_whole(double value, int most) {
  return value >= 1 && value <= most && value == floor(value);
}

static bool read_assets(text *t, market *m, io_error *error) {
  double values[2] = {0};
  if (!need_numbers(t, 1, "the number of assets", values, error)) return false;
  if (!is_whole(values[0], MAX_ASSETS)) {
    return io_fail(error, t->path, t->line, "the number of assets must be whole, from 1 to %d",
                   MAX_ASSETS);
  }
  const size_t n = (size_t)values[0];
  if (!market_allocate(m, (int)n)) return io_out_of_memory(error, t->path);
  for (size_t j = 0; j < n; j++) {
    if (!need_numbers(t, 2, "a mean and a standard deviation", values, error)) return false;
    m->mean[j] = values[0];
    m->covariance[j * n + j] = values[1] * values[1];
    if (values[1] < 0 || isinf(values[1] * values[1])) {
      return io_fail(error, t->path, t->line, "the standard deviation is negative or too large");
    }
  }
  return true;
}

/* Until complete_pairs, the lower triangle holds correlations, and the upper one a 1 for each. */
static bool read_pairs(text *t, market *m, io_error *error) {
  const size_t n = (size_t)m->assets;
  double v[3] = {0};
  for (;;) {
    const outcome got = next_numbers(t, 3, "two asset numbers and their correlation", v, error);
    if (got != FOUND) return got == END;
    if (!is_whole(v[0], m->assets) || !is_whole(v[1], m->assets)) {
      return io_fail(error, t->path, t->line, "assets are numbered from 1 to %d", m->assets);
    }
    const size_t i = (size_t)fmax(v[0], v[1]) - 1, j = (size_t)fmin(v[0], v[1]) - 1;
    if (fabs(v[2]) > 1 + 1e-6 || (i == j && v[2] < 1 - 1e-6)) {
      return io_fail(error, t->path, t->line, "a correlation of %g is impossible here", v[2]);
    }
    if (i == j) continue;
    if (m->covariance[j * n + i] != 0 && m->covariance[i * n + j] != v[2]) {
      return io_fail(error, t->path, t->line, "this pair already has another correlation");
    }
    m->covariance[i * n + j] = v[2];
    m->covariance[j * n + i] = 1;
  }
}

static bool complete_pairs(const text *t, market *m, io_error *error) {
  const size_t n = (size_t)m->assets;
  double *c = m->covariance;
  for (size_t j = 0; j < n; j++) {
    for (size_t i = j + 1; i < n; i++) {
      if (c[j * n + i] == 0) {
        return io_fail(error, t->path, t->line,
                       "the file ends without the correlation of assets %zu and %zu", j + 1, i + 1);
      }
      c[j * n + i] = c[i * n + j] *= sqrt(c[i * n + i]) * sqrt(c[j * n + j]);
    }
  }
  return true;
}

bool read_orlib(const char *path, market *m, io_error *error) {
  *m = (market){0};
  text t;
  if (!text_read(path, &t, error)) return false;
  const bool read =
      read_assets(&t, m, error) && read_pairs(&t, m, error) && complete_pairs(&t, m, error);
  text_free(&t);
  if (!read) market_free(m);
  return read;
}

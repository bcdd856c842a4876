#include "disturb.h"

#include <math.h>
#include <string.h>

enum { MOST_VARIABLES = 16, MOST_CONSTRAINTS = 64 };

static double integer(rng *r, int most) { return below(r, 2 * most + 1) - most; }
static double sparse_integer(rng *r, int most) { return below(r, 5) < 3 ? integer(r, most) : 0; }
static int own_rows(member p) { return p.m - p.n; }

/* Entry 0 of the ray is 1, so this makes v orthogonal to it. */
static void draw_line(double *v, int n, const double *ray, rng *r) {
  for (int j = 0; j < n; j++) v[j] = sparse_integer(r, 3);
  if (ray) v[0] = -inner_product(v + 1, ray + 1, n - 1);
}

static void draw_matrices(member p, const double *ray, rng *r) {
  const int n = p.n;
  for (int i = 0; i < own_rows(p); i++) {
    double *a = row_of(p, i);
    draw_line(a, n, below(r, 2) ? ray : NULL, r);
    if (inner_product(a, a, n) == 0) a[n - 1] = 1;
  }
  for (int rank = p.H ? n / 2 : 0; rank > 0; rank--) {
    double v[MOST_VARIABLES] = {0};
    draw_line(v, n, ray, r);
    for (int e = 0; e < n * n; e++) p.H[e] += v[e / n] * v[e % n];
  }
  for (int j = 0; p.H && !ray && below(r, 2) && j < n; j++) p.H[j * n + j] += 1;
}

/* Draws limits that x satisfies, and returns a multiplier that fits them. */
static double draw_limits(member p, int k, const double *x, rng *r) {
  const double value = value_of(p, k, x);
  if (below(r, 2) || k == 0) p.lower[k] = value - 1 - below(r, 3) - (value == 1 ? 3 : 0);
  if (below(r, 2)) p.upper[k] = value + 1 + below(r, 3);
  if (k == 0 || below(r, p.m) >= p.n) return 0;
  const int kind = below(r, 5);
  if (kind <= 2) p.lower[k] = value;
  if (kind >= 2) p.upper[k] = value;
  return kind < 2 ? below(r, 4) : -below(r, 4);
}

/* Makes the last row ask for less than the active limits imply, by 1 down to 1e-5. */
static void contradict(member p, const double *x, const double *multiplier, rng *r) {
  const int last = p.n + own_rows(p) - 1;
  double *a = row_of(p, last - p.n);
  memset(a, 0, p.n * sizeof *a);
  for (int k = 0; k < last; k++) add_normal(p, k, multiplier[k], a);
  if (inner_product(a, a, p.n) == 0) a[0] = 1, p.lower[0] = x[0];
  p.lower[last] = -INFINITY;
  p.upper[last] = inner_product(a, x, p.n) - pow(10, -below(r, 6));
}

double plant_integers(member p, bopt_status status, rng *r) {
  const int n = p.n, count = n + own_rows(p);
  double x[MOST_VARIABLES] = {0}, ray[MOST_VARIABLES] = {0}, multiplier[MOST_CONSTRAINTS] = {0};
  for (int j = 0; j < n; j++) x[j] = sparse_integer(r, 2), ray[j] = j ? sparse_integer(r, 2) : 1;
  draw_matrices(p, status == BOPT_UNBOUNDED ? ray : NULL, r);
  for (int k = 0; k < count; k++) {
    multiplier[k] = draw_limits(p, k, x, r);
    add_normal(p, k, multiplier[k], p.g);
  }
  double quadratic = 0;
  for (int j = 0; p.H && j < n; j++) {
    const double hx = inner_product(p.H + j * n, x, n);
    p.g[j] -= hx;
    quadratic += hx * x[j];
  }
  if (status == BOPT_INFEASIBLE) contradict(p, x, multiplier, r);
  for (int k = 0; status == BOPT_UNBOUNDED && k < count; k++) {
    if (value_of(p, k, ray) > 0) p.upper[k] = INFINITY;
    if (value_of(p, k, ray) < 0) p.lower[k] = -INFINITY;
  }
  if (status == BOPT_UNBOUNDED) p.g[0] = -inner_product(p.g + 1, ray + 1, n - 1) - 1;
  return quadratic / 2 + inner_product(p.g, x, n);
}

/* As cos(pi/2) and its powers leave them. */
static double noise(rng *r) { return (2 * uniform(r) - 1) * (below(r, 3) ? 2e-16 : 1e-32); }

static void noisy_entries(member p, known_answer *answer, rng *r) {
  (void)answer;
  for (int e = 0; e < own_rows(p) * p.n; e++) p.A[e] += noise(r);
}

static void noisy_costs(member p, known_answer *answer, rng *r) {
  (void)answer;
  const bool has_cost = inner_product(p.g, p.g, p.n) > 0; /* noise alone would be a tiny cost */
  for (int j = 0; has_cost && j < p.n; j++) p.g[j] += noise(r);
}

/* Equal limits come out crossed or apart. */
static void noisy_limits(member p, known_answer *answer, rng *r) {
  (void)answer;
  for (int k = 0; k < p.n + p.m; k++) p.lower[k] += noise(r), p.upper[k] += noise(r);
}

static void noisy_hessian(member p, known_answer *answer, rng *r) {
  (void)answer;
  const bool has_curvature = p.H && inner_product(p.H, p.H, p.n * p.n) > 0;
  for (int e = 0; has_curvature && e < p.n * p.n; e++) p.H[e] += noise(r);
}

/* Rows that hold as 0 <= 0, but for their noise. */
static void noisy_zero_rows(member p, known_answer *answer, rng *r) {
  (void)answer;
  for (int i = own_rows(p); i < p.m; i++) {
    p.row_upper[i] = noise(r);
    for (int j = 0; i % 2 && j < p.n; j++) row_of(p, i)[j] = noise(r);
  }
}

static void bounds_as_rows(member p) {
  for (int j = 0, i = own_rows(p); j < p.n; j++, i++) {
    row_of(p, i)[j] = 1;
    p.row_lower[i] = p.lower[j];
    p.row_upper[i] = p.upper[j];
    p.lower[j] = -INFINITY;
    p.upper[j] = INFINITY;
  }
}

static void rotate_pair(double *a, double *b, double angle) {
  const double first = *a;
  *a = cos(angle) * first - sin(angle) * *b;
  *b = sin(angle) * first + cos(angle) * *b;
}

/* Turns variables j and j + 1 in A, g and H. */
static void turn(member p, int j, double angle) {
  const int n = p.n, next = (j + 1) % n;
  for (int i = 0; i < p.m; i++) rotate_pair(row_of(p, i) + j, row_of(p, i) + next, angle);
  rotate_pair(p.g + j, p.g + next, angle);
  for (int i = 0; p.H && i < n; i++) rotate_pair(p.H + i * n + j, p.H + i * n + next, angle);
  for (int i = 0; p.H && i < n; i++) rotate_pair(p.H + j * n + i, p.H + next * n + i, angle);
}

static void right_angles(member p, known_answer *answer, rng *r) {
  (void)answer;
  bounds_as_rows(p);
  for (int j = 0; j < p.n; j++) turn(p, j, below(r, 4) * M_PI_2);
}

static void rotation(member p, known_answer *answer, rng *r) {
  (void)answer;
  bounds_as_rows(p);
  for (int j = 0; j < p.n; j++) turn(p, j, 2 * M_PI * uniform(r));
}

static void round_trip(member p, known_answer *answer, rng *r) {
  (void)answer;
  const double angle = 1 + uniform(r);
  for (int j = 0; j < p.n; j++) turn(p, j, angle);
  for (int j = p.n - 1; j >= 0; j--) turn(p, j, -angle);
}

/* Variables such as calendar years. */
static void offsets(member p, known_answer *answer, rng *r) {
  double shift[MOST_VARIABLES] = {0};
  for (int j = 0; j < p.n; j++) shift[j] = 2000 * uniform(r);
  for (int k = 0; k < p.n + p.m; k++) {
    p.lower[k] += value_of(p, k, shift);
    p.upper[k] += value_of(p, k, shift);
  }
  for (int j = 0; p.H && j < p.n; j++) p.g[j] -= inner_product(p.H + j * p.n, shift, p.n);
  answer->objective = NAN; /* it is a difference of far larger numbers */
}

static void wide_bounds(member p, known_answer *answer, rng *r) {
  (void)r;
  for (int j = 0; j < p.n; j++) {
    p.lower[j] = fmax(p.lower[j], -1e8);
    p.upper[j] = fmin(p.upper[j], 1e8);
  }
  if (answer->status == BOPT_UNBOUNDED) *answer = (known_answer){BOPT_OPTIMAL, NAN};
}

static void ridge(member p, known_answer *answer, rng *r) {
  (void)r;
  for (int j = 0; p.H && j < p.n; j++) p.H[j * p.n + j] += 1e-9;
  if (p.H && answer->status == BOPT_UNBOUNDED) *answer = (known_answer){BOPT_OPTIMAL, NAN};
}

static void repeated_row(member p, known_answer *answer, rng *r) {
  const int copy = own_rows(p);
  for (int j = 0; j < p.n; j++) row_of(p, 0)[j] /= 3 * M_E;
  for (int j = 0; j < p.n; j++) row_of(p, copy)[j] = round(1e8 * row_of(p, 0)[j]) / 1e8;
  p.row_lower[copy] = p.row_lower[0] /= 3 * M_E;
  p.row_upper[copy] = p.row_upper[0] /= 3 * M_E;
  answer->objective = NAN; /* the two rows may be told apart, or not */
  (void)r;
}

static void to_single(double *v, int count) {
  for (int e = 0; e < count; e++) v[e] = (float)v[e];
}

/* A well-posed problem: singular ones have no answer that would survive. */
static void single_precision(member p, known_answer *answer, rng *r) {
  for (int j = 0; j < p.n; j++) p.lower[j] = fmax(p.lower[j], -9), p.upper[j] = fmin(p.upper[j], 9);
  rotation(p, answer, r);
  if (p.H) to_single(p.H, p.n * p.n);
  to_single(p.g, p.n);
  to_single(p.A, p.m * p.n);
  for (int i = 0; i < p.m; i++) p.row_lower[i] -= 1e-6, p.row_upper[i] += 1e-6;
  to_single(p.row_lower, p.m);
  to_single(p.row_upper, p.m);
  answer->objective = NAN;
}

const disturbance disturbances[] = {{"noisy entries", noisy_entries, true, true},
                                    {"noisy costs", noisy_costs, true, true},
                                    {"noisy limits", noisy_limits, true, true},
                                    {"noisy H", noisy_hessian, false, true},
                                    {"noisy zero rows", noisy_zero_rows, true, true},
                                    {"right angles", right_angles, true, true},
                                    {"rotation", rotation, true, true},
                                    {"round trip", round_trip, false, true},
                                    {"offsets", offsets, true, true},
                                    {"wide bounds", wide_bounds, true, true},
                                    {"ridge", ridge, true, true},
                                    {"repeated row", repeated_row, false, false},
                                    {"single precision", single_precision, false, false}};
const int disturbance_count = sizeof disturbances / sizeof *disturbances;

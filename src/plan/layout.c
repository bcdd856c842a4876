#include "layout.h"

/* An odd pitch spreads a column over all cache sets, and over all banks of shared memory. */
static int pitch_for(int columns) { return columns | 1; }

static int64_t nonlinear_cells(const layout *shape, array_name name) {
  const int64_t n = shape->n, m = shape->m;
  switch (name) {
  case STEP_LIMIT: return 2 * (n + m);
  case LEAST_SIZE:
  case CORRECTION:
  case DEFICIT: return n;
  case PREVIOUS: return 2 * n;
  case QUASI_NEWTON: return shape->quasi_newton ? n * shape->pitch : 0;
  case REGISTERS: return shape->registers;
  default: return n + m;
  }
}

static int64_t opening_cells(const layout *shape, array_name name) {
  const int64_t n = shape->n, watched = shape->watched;
  const int64_t sweeps = shape->opening == EXCHANGES ? 0 : shape->sweeps;
  const int64_t lacking = TABLEAU_LISTS * (watched + 1) - 10 * (n + shape->m);
  if (name == OPENING_LISTS) return lacking > 0 ? lacking : 0;
  if (name == SWEEPS) return sweeps * (watched + 3);
  if (shape->opening == DUAL_SWEEPS) return (n + watched) * ((n + watched) | 1);
  return shape->opening == EXCHANGES ? (shape->m + 1) * ((n + 1) | 1) : 0;
}

static bool is_unused(const layout *shape, array_name name) {
  if (!is_nonlinear(shape)) return name >= SIZE && name <= REGISTERS;
  if (name >= SLACK && name <= SLACK_RATE) return shape->method != BOPT_METHOD_IPM;
  return name == ANSWER_X || name == ANSWER_MULTIPLIER || name == ROUNDING_ERROR || name == PULL;
}

static int64_t cells_of(const layout *shape, const sparse_pattern *pattern, array_name name,
                        int64_t panel_width) {
  const int64_t n = shape->n, m = shape->m, order = shape->order;
  const bool sparse = shape->kkt_form == BOPT_FORM_SPARSE;
  if (is_unused(shape, name)) return 0;
  if (name >= SIZE && name <= REGISTERS) return nonlinear_cells(shape, name);
  if (name == TABLEAU || name == SWEEPS || name == OPENING_LISTS)
    return shape->opening ? opening_cells(shape, name) : 0;
  if (name >= MEMBERS && name <= BOX_UPPER)
    return is_scalar_method(shape->method) ? 2 * (n + m) : 0;
  const int64_t square = shape->method == BOPT_METHOD_ACTIVE_SET ? (n + 1) * ((n + 1) | 1) : 0;
  switch (name) {
  case ORTHOGONAL: return shape->method == BOPT_METHOD_SIMPLEX && !sparse ? m * (m | 1) : square;
  case TRIANGLES: return square;
  case HESSIAN:
    if (shape->hessian != HESSIAN_GENERAL) return 0;
    return sparse ? shape->h_entries : n * shape->pitch;
  case ROWS: return sparse ? shape->a_entries : m * shape->pitch;
  case CURVATURE:
  case ANSWER_X:
  case PULL:
  case DUAL_RESIDUAL: return n;
  case ROUNDING_ERROR: return 2 * n + m;
  case GRADIENT: return n + 1;
  case DIRECTIONS: return 2 * (n + m) * shape->directions;
  case LIMIT:
  case SLACK:
  case SIDE_DUAL:
  case PER_PRODUCT:
  case CENTERING:
  case SLACK_RATE: return 2 * (n + m);
  case FACTOR: return sparse ? pattern->factor_cells : order * shape->factor_pitch;
  case PIVOT: return order;
  case ELIMINATED: return n + m - order;
  case NODE_PRODUCT: return sparse ? pattern->update_cells : 0;
  case PANEL:
    if (shape->opening == DUAL_SWEEPS) return panel_width * (n > m ? n : m);
    return (panel_width < order ? panel_width : order) * (sparse ? MAX_NODE_WIDTH : n > m ? n : m);
  default: return n + m;
  }
}

bool lay_out(layout *shape, const sparse_pattern *pattern, int panel_width) {
  shape->pitch = pitch_for(shape->n);
  shape->factor_pitch = pitch_for(shape->order);
  const bool refines = !is_nonlinear(shape) && !is_scalar_method(shape->method);
  shape->directions = !refines ? 0 : shape->n + shape->m < 200 ? 2 : 10;
  int64_t cells[2] = {0, 0};
  for (array_name name = 0; name < ARRAY_COUNT; name++) {
    int64_t *region = cells + (name >= MATRIX_ARRAYS);
    shape->offset[name] = (int)*region;
    *region += cells_of(shape, pattern, name, panel_width);
    if (cells[0] + cells[1] >= INT32_MAX) return false;
  }
  shape->matrix_cells = (int)cells[0];
  shape->vector_cells = (int)cells[1];
  return true;
}

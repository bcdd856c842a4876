#include "ordering.h"

#include "support/try.h"

#include <amd.h>
#include <camd.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static bopt_error build_graph(analysis *a, ordering *o) {
  const int n = a->n, size = a->n + a->m;
  const int32_t *h_start = array_in(a, H_START), *h_column = array_in(a, H_COLUMN);
  const int32_t *a_start = array_in(a, A_START), *a_column = array_in(a, A_COLUMN);
  const int32_t *t_start = array_in(a, AT_START), *t_row = array_in(a, AT_ROW);
  const size_t edges = (size_t)h_start[n] + 2 * (size_t)a_start[a->m], length = (size_t)size + 1;
  int32_t *block = calloc(9 * length + edges, sizeof *block);
  if (!block) return analysis_fail(a, BOPT_ERROR_MEMORY, "out of memory for the ordering");
  *o = (ordering){.size = size,
                  .variables = n,
                  .start = block,
                  .order = block + length,
                  .position = block + 2 * length,
                  .parent = block + 3 * length,
                  .count = block + 4 * length,
                  .node_first = block + 5 * length,
                  .scratch = {block + 6 * length, block + 7 * length, block + 8 * length},
                  .neighbour = block + 9 * length};
  int32_t used = 0;
  for (int k = 0; k < n; k++) {
    for (int32_t e = h_start[k]; e < h_start[k + 1]; e++) {
      if (h_column[e] != k) o->neighbour[used++] = h_column[e];
    }
    for (int32_t e = t_start[k]; e < t_start[k + 1]; e++) o->neighbour[used++] = n + t_row[e];
    o->start[k + 1] = used;
  }
  for (int i = 0; i < a->m; i++) {
    for (int32_t e = a_start[i]; e < a_start[i + 1]; e++) o->neighbour[used++] = a_column[e];
    o->start[n + i + 1] = used;
  }
  return BOPT_OK;
}

static void invert_order(ordering *o) {
  for (int p = 0; p < o->size; p++) o->position[o->order[p]] = p;
}

/* Row p of L is the part of the tree between p and its earlier neighbours. Returns false as soon as
 * L has too many entries. */
static bool find_tree(ordering *o) {
  int32_t *visited = o->scratch[0];
  int64_t entries = 0;
  invert_order(o);
  for (int p = 0; p < o->size && entries < INT32_MAX; p++) {
    o->parent[p] = -1;
    o->count[p] = 1;
    visited[p] = p;
    for (int32_t e = o->start[o->order[p]]; e < o->start[o->order[p] + 1]; e++) {
      for (int q = o->position[o->neighbour[e]]; q < p && visited[q] != p; q = o->parent[q]) {
        if (o->parent[q] < 0) o->parent[q] = p;
        o->count[q]++;
        visited[q] = p;
        entries++;
      }
    }
  }
  return entries < INT32_MAX;
}

/* The next row of the order takes a variable that is eliminated and not yet taken. Without one it
 * waits for the next of its variables, and after the last of them it goes in any case. */
static void delay_rows(ordering *o) {
  enum { AHEAD, WAITING, ELIMINATED, TAKEN };
  int32_t *state = o->scratch[0], *left = o->scratch[1], *out = o->position, count = 0;
  for (int k = 0; k < o->size; k++) state[k] = AHEAD, left[k] = o->start[k + 1] - o->start[k];
  for (int p = 0; p < o->size; p++) {
    const int32_t k = o->order[p];
    const bool variable = k < o->variables;
    state[k] = variable || left[k] == 0 ? ELIMINATED : WAITING;
    if (state[k] == ELIMINATED) out[count++] = k;
    for (int32_t e = o->start[k]; e < o->start[k + 1]; e++) {
      const int32_t row = variable ? o->neighbour[e] : k, partner = variable ? k : o->neighbour[e];
      if (row < o->variables) continue;
      left[row] -= variable;
      if (state[row] != WAITING || (state[partner] != ELIMINATED && left[row] > 0)) continue;
      state[partner] = TAKEN;
      state[out[count++] = row] = ELIMINATED;
    }
  }
  memcpy(o->order, out, (size_t)o->size * sizeof *out);
}

/* Renumbers so that each subtree is a run that ends at its root, with the fullest child last. */
static void postorder(ordering *o) {
  int32_t *size = o->scratch[0], *fullest = o->scratch[1], *end = o->scratch[2];
  for (int p = 0; p < o->size; p++) size[p] = 1, fullest[p] = -1;
  for (int p = 0; p < o->size; p++) {
    const int up = o->parent[p];
    if (up < 0) continue;
    size[up] += size[p];
    if (fullest[up] < 0 || o->count[p] >= o->count[fullest[up]]) fullest[up] = p;
  }
  /* end[p] is where the next child of p ends; position receives the new order. */
  int32_t *place = o->node_first, root_end = o->size;
  for (int p = o->size - 1; p >= 0; p--) {
    const int up = o->parent[p];
    int32_t *free_end = up < 0 ? &root_end : end + up;
    if (up >= 0 && fullest[up] == p) {
      place[p] = place[up] - 1;
    } else {
      place[p] = *free_end - 1;
      *free_end -= size[p];
    }
    end[p] = place[p] - (fullest[p] < 0 ? 0 : size[fullest[p]]);
    o->position[place[p]] = o->order[p];
  }
  memcpy(o->order, o->position, (size_t)o->size * sizeof *o->order);
}

/* The end of the run of columns from first on that is worth storing as one trapezoid. */
static int end_of_chain(const ordering *o, int first) {
  int end = first + 1;
  for (int64_t entries = o->count[first]; end < o->size && o->parent[end - 1] == end; end++) {
    entries += o->count[end];
    const int64_t width = end + 1 - first, stored = width * o->count[end] + width * (width - 1) / 2;
    const int64_t added_zeros = (width - 1) * (o->count[end] + 1 - o->count[end - 1]);
    if (added_zeros > 0 && stored - entries > (width <= 8 ? stored / 4 : stored / 16)) break;
  }
  return end;
}

/* Within a chain any order has the same trapezoid. Its variables go first and its rows form nodes
 * of their own, so that all pivots of a node have one sign. */
static void cut_into_nodes(ordering *o) {
  int32_t *rows = o->scratch[0];
  for (int first = 0, end = 0; first < o->size; first = end) {
    end = end_of_chain(o, first);
    int middle = first, row_count = 0;
    for (int p = first; p < end; p++) {
      const int32_t k = o->order[p];
      *(k < o->variables ? o->order + middle++ : rows + row_count++) = k;
    }
    memcpy(o->order + middle, rows, (size_t)row_count * sizeof *rows);
    for (int p = first; p < middle; p += MAX_NODE_WIDTH) o->node_first[o->nodes++] = p;
    for (int p = middle; p < end; p += MAX_NODE_WIDTH) o->node_first[o->nodes++] = p;
  }
  o->node_first[o->nodes] = o->size;
  invert_order(o);
}

/* The orders, from the one that is most stable to the one that fills least. */
typedef enum { ROWS_LAST, ROWS_WAIT, ANY_ORDER } row_rule;

/* ROWS_LAST amounts to the normal equations, with the dense columns kept out of them. */
static bool order_by(ordering *o, row_rule rule) {
  int32_t *late = o->scratch[1];
  for (int k = 0; k < o->size; k++) {
    const double degree = o->start[k + 1] - o->start[k];
    late[k] = k >= o->variables || degree * degree > fmax(1600, 10.0 * o->size);
  }
  if (rule == ROWS_LAST) {
    return camd_order(o->size, o->start, o->neighbour, o->order, NULL, NULL, late) >= CAMD_OK;
  }
  if (amd_order(o->size, o->start, o->neighbour, o->order, NULL, NULL) < AMD_OK) return false;
  if (rule == ROWS_WAIT) delay_rows(o);
  return true;
}

static double work_of(ordering *o) {
  if (!find_tree(o)) return INFINITY;
  double work = 0;
  for (int p = 0; p < o->size; p++) work += (double)o->count[p] * o->count[p];
  return work;
}

/* Takes the most stable order that costs no more than a few times the cheapest. */
static bool choose_order(analysis *a, ordering *o) {
  a->pattern.rows_lead = false;
  if (a->rows_wait || a->m == 0) return order_by(o, ROWS_WAIT);
  if (!order_by(o, ANY_ORDER)) return false;
  const double least = work_of(o), allowed = fmin(8 * least + 100.0 * o->size, 2 * least + 1e8);
  for (row_rule rule = ROWS_LAST; rule < ANY_ORDER && least < INFINITY; rule++) {
    if (!order_by(o, rule)) return false;
    if (work_of(o) <= allowed) return true;
  }
  a->pattern.rows_lead = true;
  return order_by(o, ANY_ORDER);
}

bopt_error order_kkt(analysis *a, ordering *o) {
  TRY(build_graph(a, o));
  if (!choose_order(a, o)) {
    return analysis_fail(a, BOPT_ERROR_MEMORY, "out of memory for the ordering");
  }
  if (!find_tree(o)) {
    return analysis_fail(a, BOPT_ERROR_ARGUMENT, "the sparse factor has over 2^31 entries");
  }
  postorder(o);
  find_tree(o);
  cut_into_nodes(o);
  return BOPT_OK;
}

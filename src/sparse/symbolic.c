/* Lays out the supernodal factor, and lists every index that its numeric phase will need. */
#include "ordering.h"
#include "support/try.h"

#include <stdlib.h>
#include <string.h>

static supernode *nodes_in(const analysis *a) { return (supernode *)array_in(a, NODES); }

static int ascending(const void *a, const void *b) {
  return *(const int32_t *)a - *(const int32_t *)b;
}

/* A node's rows are its columns, their later neighbours, and what its children have beyond it. */
static int gather_rows(const analysis *a, const ordering *o, int s, const int32_t *first_child,
                       const int32_t *sibling, int32_t *rows) {
  const int first = o->node_first[s], end = o->node_first[s + 1];
  int32_t *seen = o->scratch[1];
  int height = 0;
  for (int p = first; p < end; p++) rows[height++] = p;
  for (int p = first; p < end; p++) {
    for (int32_t e = o->start[o->order[p]]; e < o->start[o->order[p] + 1]; e++) {
      const int32_t q = o->position[o->neighbour[e]];
      if (q >= end && seen[q] != s) seen[rows[height++] = q] = s;
    }
  }
  for (int child = first_child[s]; child >= 0; child = sibling[child]) {
    const supernode below = nodes_in(a)[child];
    for (int i = below.width; i < below.height; i++) {
      const int32_t q = array_in(a, NODE_ROWS)[below.rows + i];
      if (q >= end && seen[q] != s) seen[rows[height++] = q] = s;
    }
  }
  qsort(rows + end - first, (size_t)(height - (end - first)), sizeof *rows, ascending);
  return height;
}

/* Leaves the node of each position in o->scratch[0]. */
static bopt_error lay_out_nodes(analysis *a, const ordering *o) {
  int32_t *node_of = o->scratch[0], *first_child = o->parent, *sibling = o->scratch[2];
  int64_t row_bound = o->size, cells = 0;
  for (int s = 0; s < o->nodes; s++) {
    for (int p = o->node_first[s]; p < o->node_first[s + 1]; p++)
      node_of[p] = s, o->scratch[1][p] = -1;
    first_child[s] = -1;
  }
  TRY(append_array(a, NODES, (o->nodes + 1LL) * (int64_t)(sizeof(supernode) / sizeof(int32_t))));
  TRY(append_array(a, NODE_ROWS, row_bound));
  int32_t used = 0;
  a->flops = 0;
  for (int s = 0; s < o->nodes; s++) {
    if (used + (int64_t)o->size > row_bound) {
      /* The array is the last, so it can grow by borrowing the next one's name. */
      TRY(append_array(a, UPDATES, row_bound));
      a->pattern.offset[UPDATES] = a->pattern.offset[PATTERN_ARRAYS];
      row_bound *= 2;
    }
    int32_t *rows = array_in(a, NODE_ROWS) + used;
    const int width = o->node_first[s + 1] - o->node_first[s];
    const int height = gather_rows(a, o, s, first_child, sibling, rows);
    nodes_in(a)[s] = (supernode){o->node_first[s], width, used, height, (int32_t)cells, 0};
    used += height;
    cells += (int64_t)width * height;
    a->flops += 0.5 * width * height * height;
    if (cells >= INT32_MAX) {
      return analysis_fail(a, BOPT_ERROR_ARGUMENT, "the sparse factor has over 2^31 entries");
    }
    if (height == width) continue;
    sibling[s] = first_child[node_of[rows[width]]];
    first_child[node_of[rows[width]]] = s;
  }
  a->pattern.offset[UPDATES] = a->pattern.offset[NODE_ROWS] + used;
  a->pattern.nodes = o->nodes;
  a->pattern.factor_cells = (int32_t)cells;
  return BOPT_OK;
}

/* The update that starts at row top of a node. */
static node_update update_from(const analysis *a, const int32_t *node_of, int source, int top) {
  const supernode node = nodes_in(a)[source];
  const int32_t *rows = array_in(a, NODE_ROWS) + node.rows;
  int end = top + 1;
  while (end < node.height && node_of[rows[end]] == node_of[rows[top]]) end++;
  return (node_update){source, top, end - top, 0};
}

/* Visits every update: to count them for each node, or to file them once there is room. Returns the
 * number of their rows. */
static int64_t list_updates(analysis *a, const int32_t *node_of, node_update *updates) {
  supernode *nodes = nodes_in(a);
  int64_t row_count = 0, most_cells = 0;
  for (int s = a->pattern.nodes - 1; s >= 0; s--) {
    if (nodes[s].height > most_cells) most_cells = nodes[s].height;
    for (int top = nodes[s].width; top < nodes[s].height;) {
      const node_update update = update_from(a, node_of, s, top);
      supernode *target = nodes + node_of[array_in(a, NODE_ROWS)[nodes[s].rows + top]];
      if (updates) updates[target->updates - 1] = update;
      target->updates += updates ? -1 : 1;
      const int64_t height = nodes[s].height - top;
      if (height * update.width > most_cells) most_cells = height * update.width;
      row_count += height;
      top += update.width;
    }
  }
  a->pattern.update_cells = (int32_t)most_cells;
  return row_count;
}

/* Where the matrix entries of one column of the factor go. place holds its node's rows. */
static void aim_column(const analysis *a, const ordering *o, supernode node, int p,
                       const int32_t *place) {
  const int k = o->order[p], n = a->n;
  const int32_t top = node.factor + p - node.first;
  array_in(a, DIAGONAL_TARGET)[k] = top + place[p] * node.width;
  const int32_t *h_start = array_in(a, H_START);
  for (int32_t e = k < n ? h_start[k] : 0; k < n && e < h_start[k + 1]; e++) {
    const int32_t q = o->position[array_in(a, H_COLUMN)[e]];
    array_in(a, H_TARGET)[e] = q > p ? top + place[q] * node.width : -1;
  }
  const int32_t *start = k < n ? array_in(a, AT_START) + k : array_in(a, A_START) + k - n;
  for (int32_t e = start[0]; e < start[1]; e++) {
    const int32_t q = o->position[k < n ? n + array_in(a, AT_ROW)[e] : array_in(a, A_COLUMN)[e]];
    const int32_t entry = k < n ? array_in(a, AT_ENTRY)[e] : e;
    if (q > p) array_in(a, A_TARGET)[entry] = top + place[q] * node.width;
  }
}

static void aim_everything(const analysis *a, const ordering *o) {
  const supernode *nodes = nodes_in(a);
  const int32_t *rows = array_in(a, NODE_ROWS);
  node_update *updates = (node_update *)array_in(a, UPDATES);
  int32_t *place = o->scratch[1], used = 0;
  for (int s = 0; s < o->nodes; s++) {
    const supernode node = nodes[s];
    for (int i = 0; i < node.height; i++) place[rows[node.rows + i]] = i;
    for (int p = node.first; p < node.first + node.width; p++) aim_column(a, o, node, p, place);
    for (int u = node.updates; u < nodes[s + 1].updates; u++) {
      const supernode source = nodes[updates[u].source];
      updates[u].target_rows = used;
      for (int i = updates[u].top; i < source.height; i++) {
        array_in(a, TARGET_ROWS)[used++] = place[rows[source.rows + i]];
      }
    }
  }
}

static bopt_error lay_out_factor(analysis *a, const ordering *o) {
  TRY(append_array(a, POSITION, o->size));
  memcpy(array_in(a, POSITION), o->position, (size_t)o->size * sizeof(int32_t));
  TRY(append_array(a, DIAGONAL_TARGET, o->size));
  TRY(append_array(a, H_TARGET, array_in(a, H_START)[a->n]));
  TRY(append_array(a, A_TARGET, array_in(a, A_START)[a->m]));
  TRY(lay_out_nodes(a, o));
  const int64_t target_rows = list_updates(a, o->scratch[0], NULL);
  for (int s = 0; s < o->nodes; s++) nodes_in(a)[s + 1].updates += nodes_in(a)[s].updates;
  const int64_t updates = nodes_in(a)[o->nodes].updates;
  TRY(append_array(a, UPDATES, updates * (int64_t)(sizeof(node_update) / sizeof(int32_t))));
  TRY(append_array(a, TARGET_ROWS, target_rows));
  list_updates(a, o->scratch[0], (node_update *)array_in(a, UPDATES));
  aim_everything(a, o);
  return BOPT_OK;
}

bopt_error analyse_factor(analysis *a) {
  if (a->has_factor) return BOPT_OK;
  ordering o = {0};
  bopt_error error = order_kkt(a, &o);
  if (!error) error = lay_out_factor(a, &o);
  free(o.start);
  a->has_factor = !error;
  return error;
}

/* The numeric phase of a left-looking supernodal LDL'. The KKT matrix is quasi-definite, so no
 * order needs pivoting and nothing branches on the values. The arithmetic is that of dense.h. */
#pragma once

#include "factor.h"

FN const supernode *supernodes(const task *t) { return (const supernode *)indices(t, NODES); }

/* height rows of a node from row top on. */
FN matrix node_rows(const task *t, supernode node, int top, int height) {
  return row_major(factor_of(t).factor + (node.factor + top * node.width), height, node.width,
                   node.width);
}

BULK void sparse_assemble(const task *t, bool with_hessian, bool with_rows, reals diagonal) {
  const layout *shape = &t->job->layout;
  const reals factor = factor_of(t).factor, pivot = factor_of(t).pivot, h = problem_of(t).hessian,
              a = problem_of(t).rows;
  const int32_t *h_target = indices(t, H_TARGET), *a_target = indices(t, A_TARGET);
  const int32_t *target = indices(t, DIAGONAL_TARGET), *position = indices(t, POSITION);
  fill(factor, t->job->pattern.factor_cells, splat(0));
  EACH(k, constraints(t)) {
    pivot[position[k]] = factor[target[k]] = diagonal[k];
  }
  EACH(e, with_hessian ? shape->h_entries : 0) {
    if (h_target[e] >= 0) factor[h_target[e]] = h[e];
  }
  EACH(e, with_rows ? shape->a_entries : 0) factor[a_target[e]] = a[e];
  team_sync();
}

/* Subtracts a finished node's product from a later one. factor.pivot gathers the magnitudes of what
 * meets on the diagonal, which safe_pivot compares with. */
BULK void apply_update(const task *t, node_update update, supernode node) {
  const supernode source = supernodes(t)[update.source];
  const matrix l = node_rows(t, source, update.top, source.height - update.top);
  const matrix product = row_major(factor_of(t).node_product, l.rows, update.width, update.width);
  const reals weight = factor_of(t).pivot + source.first, size = factor_of(t).pivot + node.first;
  const reals target = factor_of(t).factor + node.factor;
  const int32_t *place = indices(t, TARGET_ROWS) + update.target_rows;
  const bool single = source.width == 1;
  if (!single) {
    fill(product.data, product.rows * product.columns, splat(0));
    add_gram(product, l, weight, factor_of(t).panel);
  }
  EACH(i, l.rows) {
    const reals row = target + place[i] * node.width;
    const real scaled = l.data[i * l.row_step] * weight[0];
    const int end = i < update.width ? i + 1 : update.width;
    real value = splat(0);
    for (int j = 0; j < end; j++) {
      value = single ? scaled * l.data[j] : product.data[i * update.width + j];
      row[place[j]] -= value;
    }
    if (i < update.width)
      size[place[i]] += pick(size[place[i]] < 0, -magnitude(value), magnitude(value));
  }
  team_sync();
}

BULK void sparse_factor(const task *t) {
  const supernode *nodes = supernodes(t);
  const node_update *updates = (const node_update *)indices(t, UPDATES);
  for (int s = 0; s < t->job->pattern.nodes; s++) {
    const supernode node = nodes[s];
    for (int u = node.updates; u < nodes[s + 1].updates; u++) apply_update(t, updates[u], node);
    factor_ldl(node_rows(t, node, 0, node.height), factor_of(t).pivot + node.first,
               factor_of(t).panel);
  }
}

/* Of the values in the workspace as they are, with scratch a as the diagonal. */
FN void sparse_factor_values(const task *t) {
  sparse_assemble(t, true, true, scratch_of(t).a);
  sparse_factor(t);
}

BULK void sparse_forward(const task *t, reals v, reals product) {
  for (int s = 0; s < t->job->pattern.nodes; s++) {
    const supernode node = supernodes(t)[s];
    const int32_t *rows = indices(t, NODE_ROWS) + node.rows + node.width;
    const matrix below = node_rows(t, node, node.width, node.height - node.width);
    if (node.width > 1) {
      solve_lower(node_rows(t, node, 0, node.width), v + node.first);
      multiply(PLAIN, below, v + node.first, product);
    }
    EACH(i, below.rows) v[rows[i]] -= node.width > 1 ? product[i] : below.data[i] * v[node.first];
    team_sync();
  }
}

BULK void sparse_backward(const task *t, reals v, reals known) {
  const reals pivot = factor_of(t).pivot;
  for (int s = t->job->pattern.nodes - 1; s >= 0; s--) {
    const supernode node = supernodes(t)[s];
    const int32_t *rows = indices(t, NODE_ROWS) + node.rows + node.width;
    const matrix below = node_rows(t, node, node.width, node.height - node.width);
    const reals own = v + node.first, product = known + below.rows;
    if (node.width == 1) {
      real sum = splat(0);
      EACH(i, below.rows) sum += below.data[i] * v[rows[i]];
      sum = team_sum(sum);
      if (TEAM_RANK == 0) own[0] = own[0] * factor_of(t).factor[node.factor] - sum;
      team_sync();
      continue;
    }
    EACH(i, below.rows) known[i] = v[rows[i]];
    team_sync();
    multiply(PLAIN, transposed(below), known, product);
    EACH(j, node.width) own[j] -= pivot[node.first + j] * product[j];
    team_sync();
    solve_upper(node_rows(t, node, 0, node.width), own);
  }
}

/* v has N entries of scratch, and product a node's height. right may be out. */
BULK void sparse_solve(const task *t, reals right, reals out, reals v, reals product) {
  const int32_t *position = indices(t, POSITION);
  EACH(k, constraints(t)) v[position[k]] = right[k];
  team_sync();
  sparse_forward(t, v, product);
  sparse_backward(t, v, product);
  EACH(k, constraints(t)) out[k] = v[position[k]];
  team_sync();
}

/* Sizes a workspace, by running the functions with which its parts take their arrays. */
#include "layout.h"

#include "thresholds.h"

#define SIZING_ONLY
#define NO_STEPS_RUN_HERE
#include "cpu/model/host_scalar.h"

#include "algo/linalg/dense_plain.h"
#include "cpu/runtime/queue.h"

int stop_requested(const problem_group *g);
#include "cpu/model/sparse_basis.h"

#include "algo/parts.h"

static int64_t panel_cells(const layout *shape, int64_t width) {
  const int64_t longest = shape->n > shape->m ? shape->n : shape->m;
  if (shape->kind <= TABLEAU_PASS) return width * longest;
  const int64_t columns = width < shape->order ? width : shape->order;
  return columns * (shape->kkt_form == BOPT_FORM_SPARSE ? MAX_NODE_WIDTH : longest);
}

static bool size_factor(layout *shape, const sparse_pattern *pattern, int panel_width) {
  if (!needs_part(shape, FACTOR_PART) && shape->kind > TABLEAU_PASS) return true;
  const bool sparse = shape->kkt_form == BOPT_FORM_SPARSE;
  const int64_t factor =
      sparse ? pattern->factor_cells : (int64_t)shape->order * shape->factor_pitch;
  const int64_t panel = panel_cells(shape, panel_width);
  if (factor >= INT32_MAX || panel >= INT32_MAX) return false;
  shape->factor_cells = (int)factor;
  shape->node_cells = sparse ? pattern->update_cells : 0;
  shape->panel_cells = (int)panel;
  return true;
}

bool lay_out(layout *shape, const sparse_pattern *pattern, int panel_width) {
  shape->pitch = pitch_for(shape->n);
  shape->factor_pitch = pitch_for(shape->order);
  shape->directions = shape->kind != STURDY_PASS             ? 0
                      : constraints_in(shape) < LARGE_SYSTEM ? SMALL_SYSTEM_DIRECTIONS
                                                             : LARGE_SYSTEM_DIRECTIONS;
  if (!size_factor(shape, pattern, panel_width)) return false;
  arena room = {NULL, NULL, 0, 0};
  for (part_name part = 0; part < PART_COUNT; part++) {
    shape->start[part] = (part_start){(int)room.matrix_cells, (int)room.vector_cells};
    if (needs_part(shape, part)) take_part(&room, shape, part);
    if (room.matrix_cells + room.vector_cells >= INT32_MAX) return false;
  }
  shape->matrix_cells = (int)room.matrix_cells;
  shape->vector_cells = (int)room.vector_cells;
  return true;
}

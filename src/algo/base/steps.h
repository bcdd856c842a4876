/* Every step that a driver takes, for an executor that launches them. The four macros take the
 * steps of the form void(task), void(task, int), mask(task) and mask(task, int). */
#pragma once

// clang-format off
#define ALL_STEPS(PLAIN, WITH_ARGUMENT, QUESTION, QUESTION_WITH_ARGUMENT)                          \
  PLAIN(begin_answer) PLAIN(inspect_hessian) PLAIN(inspect_pivots) PLAIN(load_rest)                \
  PLAIN(equilibrate) PLAIN(store_answer)                                                           \
  PLAIN(kkt_assemble) PLAIN(note_diagonal) PLAIN(sparse_factor)                                    \
  PLAIN(ipm_begin) PLAIN(ipm_assemble_start) PLAIN(ipm_start) PLAIN(ipm_assemble) PLAIN(ipm_aim)   \
  PLAIN(ipm_choose_steps) PLAIN(ipm_update) PLAIN(ipm_trace)                                       \
  PLAIN(pivot_update) PLAIN(pivot_offer) PLAIN(clear_trace) WITH_ARGUMENT(pivot_trace)             \
  WITH_ARGUMENT(kkt_scale_right) WITH_ARGUMENT(kkt_reduce_right) WITH_ARGUMENT(kkt_recover)        \
  WITH_ARGUMENT(kkt_solve_sparse) WITH_ARGUMENT(ipm_right_side) PLAIN(conclude)                    \
  QUESTION(ipm_assess) QUESTION(ipm_review) QUESTION(ipm_resume)                                   \
  QUESTION(prepare_pivoting) QUESTION(pivot_needs_factor) QUESTION_WITH_ARGUMENT(pivot_judge)      \
  QUESTION_WITH_ARGUMENT(begin_pass) QUESTION_WITH_ARGUMENT(prepare_attempt)                       \
  QUESTION_WITH_ARGUMENT(kkt_judge)
// clang-format on

#define STEP_ID(name) STEP_##name,
typedef enum { ALL_STEPS(STEP_ID, STEP_ID, STEP_ID, STEP_ID) } step_id;

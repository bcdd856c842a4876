/* Whole nonlinear solves in one kernel, starts and tape included. The including file has chosen the
 * team. */
#pragma once

#include "cuda/kernels/model/binding.cuh"

#include "algo/base/task.h"
#include "algo/sample/starts.h"
#include "team_task.cuh"

FN mask take_problems(problem_group *g, mask vacant) {
  if (!vacant) return nobody();
  g->index = draw_ticket(g->tickets);
  return g->index < g->count;
}

FN real drawn_start(const problem_group *g, mask /*which*/, const job *job, int j) {
  return start_coordinate(&job->nlp.starts, job->qp.n, g->index, j);
}

FN void deliver_integer_where(const problem_group *g, mask which, int32_t *to, real value) {
  if (which && to) deliver_integer(g, to, value);
}

#include "algo/solve_nlp.h"

FN void solve_nonlinear_chunk(const solve_launch &launch) {
  nlp_task s = {};
  open_task(launch, &s.task);
  s.task.group.tickets = launch.queue->taken;
  s.task.group.count = launch.job.qp.count;
  solve_nonlinear(&s);
}

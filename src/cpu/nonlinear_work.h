/* A CPU thread's nonlinear solves. The including file has chosen real and the linear algebra. */
#pragma once

#include "cpu/model/nonlinear_binding.h"

#include "algo/solve_nlp.h"

static void work_nonlinear(const job *job, worker *worker, void *workspace) {
  nlp_task s = {.task = {.job = job,
                         .matrices = workspace,
                         .vectors = (reals)workspace + job->layout.matrix_cells,
                         .group = {.size = LANES, .worker = worker}}};
  solve_nonlinear(&s);
}

/* A CPU thread's loop for the methods that branch on a problem's numbers. */
#pragma once

#include "cpu/model/binding.h"

#include "cpu/model/sparse_basis.h"

#include "algo/solve_scalar.h"
#include "work.h"

static void scalar_work(const job *job, worker *worker, void *workspace) {
  basis_lu lu = {0};
  task t = task_for(job, workspace);
  t.group.basis = &lu;
  work_through_queue(&t, worker);
  if (lu.out_of_memory) report_no_memory(worker);
  free_basis_lu(&lu);
}

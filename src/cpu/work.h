/* A CPU thread's loop over its groups. The including file has chosen solve_group. */
#pragma once

FN task task_for(const job *job, void *workspace) {
  return (task){
      .job = job, .matrices = workspace, .vectors = (reals)workspace + job->layout.matrix_cells};
}

FN void work_through_queue(task *t, worker *worker) {
  while (next_group(worker, &t->group)) {
    const double *spent[LANES];
    EACH_LANE(lane, LANES) spent[lane] = t->group.iterations + lane;
    t->answer.iterations = gather(spent, 0);
    solve_group(t, t->job->layout.kind);
    EACH_LANE(lane, t->group.size) {
      if (lane_of(t->answer.status, lane) == UNDECIDED) {
        defer_problem(worker, t->group.index[lane], lane_of(t->answer.iterations, lane));
      }
    }
  }
}

__attribute__((unused)) static void work(const job *job, worker *worker, void *workspace) {
  task t = task_for(job, workspace);
  work_through_queue(&t, worker);
}

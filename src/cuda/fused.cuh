/* Whole solves in one kernel: each team draws problems from the chunk's queue until it is empty.
 * The including file has chosen the team and solve_group. */
#pragma once

#include "team_task.cuh"

/* The passes are separate kernels, so that none has code or registers for another. */
FN void solve_chunk(const solve_launch &launch, bool second_pass, bool opens = false) {
  task t = {};
  t.opens = opens;
  open_task(launch, &t);
  chunk_queue *queue = launch.queue;
  const unsigned count = second_pass ? queue->retries : (unsigned)launch.job.qp.count;
  for (;;) {
    const unsigned ticket = draw_ticket(&queue->taken[second_pass]);
    if (ticket >= count) return;
    const retry next = second_pass ? launch.retries[ticket] : retry{(int32_t)ticket, 0};
    t.group.index = next.index;
    t.answer.iterations = next.iterations;
    solve_group(&t, second_pass);
    if (!second_pass && TEAM_RANK == 0 && undecided(&t)) {
      launch.retries[atomicAdd(&queue->retries, 1U)] = {next.index, (int32_t)t.answer.iterations};
    }
  }
}

/* Whole solves in one kernel: each team draws problems from the chunk's queue until it is empty.
 * The including file has chosen the team and solve_group. */
#pragma once

#include "team_task.cuh"

/* The passes are separate kernels, so that none has code or registers for another. */
FN void solve_chunk(const solve_launch &launch, pass_kind kind) {
  task t = {};
  open_task(launch, &t);
  chunk_queue *queue = launch.queue;
  const int pass = launch.job.pass;
  const int64_t room = launch.job.qp.count;
  const unsigned count = pass ? queue->left[pass - 1] : (unsigned)room;
  for (;;) {
    const unsigned ticket = draw_ticket(&queue->taken[pass]);
    if (ticket >= count) return;
    const retry next =
        pass ? launch.retries[(pass - 1) * room + ticket] : retry{(int32_t)ticket, 0};
    t.group.index = next.index;
    t.answer.iterations = next.iterations;
    solve_group(&t, kind);
    if (TEAM_RANK == 0 && undecided(&t)) {
      launch.retries[pass * room + atomicAdd(&queue->left[pass], 1U)] = {
          next.index, (int32_t)t.answer.iterations};
    }
  }
}

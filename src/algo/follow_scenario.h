/* The pass that reads a scenario's frontier off its solution path. It starts from the portfolio of
 * least variance, whose verdict has shown the scenario's H to be convex. For a team of one, on the
 * host. */
#pragma once

#include "follow_path.h"
#include "sample/scenario.h"

/* One scenario as a line of problems, which differ in the limits of their last row. */
typedef struct {
  path_job path;
  waypoint *waypoints;
  double *lowers, *uppers; /* points x rows */
} scenario_line;

/* Sets up what all scenarios have in common, in scenario_line_cells() of room. */
FN scenario_line begin_scenario_line(const scenario_path_job *job, double *room) {
  const scenario_job *c = job->chunk;
  const int64_t points = c->points, m = c->rows;
  scenario_line line = {job->path, (waypoint *)room, room + 2 * points, room + (2 + m) * points};
  double *rest = line.uppers + m * points;
  line.path.waypoints = line.waypoints;
  line.path.moments = (portfolio_moments){c->mean, c->covariance, rest, rest + points};
  line.path.job.result.status = (bopt_status *)(rest + 2 * points);
  line.path.job.result.x = rest + 3 * points;
  bopt_qp *qp = &line.path.job.qp;
  qp->count = points - c->ends_at_vertex;
  qp->row_lower = bopt_each(line.lowers, m);
  qp->row_upper = bopt_each(line.uppers, m);
  for (int64_t k = 0; k < points * m; k++) {
    line.lowers[k] = c->row_lower[k % m];
    line.uppers[k] = c->row_upper[k % m];
  }
  return line;
}

FN void load_scenario(task *t, const scenario_job *c, scenario_line *line, int64_t i) {
  const int64_t n = c->sampler.n, m = c->rows;
  job *own = &line->path.job;
  own->qp.H = bopt_shared(c->hessians + i * n * n);
  own->qp.A = bopt_shared(c->matrices + i * m * n);
  for (int point = 0; point < own->qp.count; point++) {
    const double target = target_of(c, i, point);
    line->waypoints[point] = (waypoint){target, point};
    line->lowers[point * m + m - 1] = line->uppers[point * m + m - 1] = target;
    own->result.status[point] = (bopt_status)UNDECIDED;
  }
  t->group.index[0] = 0;
  t->findings.loaded = false;
  begin_answer(t);
  load_unchecked_problem(t);
}

FN void load_least_variance(const task *t, const scenario_path_job *job, int64_t i) {
  const size_t n = (size_t)variables(t), m = (size_t)t->job->layout.m;
  const candidate_arrays c = candidate_of(t);
  memcpy(c.value, job->chunk->x + i * n, n * sizeof(real));
  memcpy(c.multiplier, job->z + i * n, n * sizeof(real));
  memcpy(c.multiplier + n, job->y + i * (m - 1), (m - 1) * sizeof(real));
  c.multiplier[n + m - 1] = 0;
}

/* Files the points after the first, and returns true, if all of them pass the check. t is the task
 * of the line's job. */
FN bool follow_scenario(task *t, const scenario_path_job *job, scenario_line *line, int64_t i) {
  const scenario_job *c = job->chunk;
  const path_job *path = &line->path;
  const int n = variables(t);
  parametric p = parametric_of(t);
  load_scenario(t, c, line, i);
  if (!undecided(t)) return false;
  equilibrate(t);
  load_least_variance(t, job, i);
  if (!begin_at_candidate(t, &p, path->limit_rate)) return false;
  follow_pieces(t, path, &p, line->waypoints[0].position, 1);
  for (int64_t point = 1; point < path->job.qp.count; point++) {
    if (path->job.result.status[point] != BOPT_OPTIMAL) return false;
    double *columns = portfolio_of(c, i, point);
    memcpy(columns, path->job.result.x + point * n, (size_t)n * sizeof *columns);
    columns[n] = path->moments.gain[point];
    columns[n + 1] = sqrt(path->moments.variance[point]);
  }
  return true;
}

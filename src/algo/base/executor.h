/* What an algorithm needs from an executor, beside model.h and dense.h: the way to the caller's
 * arrays. An executor defines these before it includes an algorithm:
 *
 *   problem_group                          its record of which problems a team has
 *   source, open_source(group, array)      an input array, at those problems
 *   open_table(numbers, offset)            a source in shared numbers, at each one's own offset
 *   fetch_at(source, place)                one entry of each, at its own place
 *   fetch(source, offset)                  one entry of each
 *   fetch_pair(source, offset, two)        two neighbouring entries
 *   deliver(group, array, length, i, v)    sets entry i of each problem's length entries
 *   deliver_vector(group, array, length, from, defined)   all of them, or NaN if not defined
 *   deliver_where(group, which, array, length, i, v)   the same for some, each with its own i
 *   deliver_integer(group, array, v)       sets each problem's one entry
 *   stop_requested(group)                  0, or the status to end with
 *
 * For the nonlinear methods:
 *
 *   take_problems(group, vacant)           fills vacant places, and returns which
 *   deliver_integer_where(group, which, array, v)
 *   drawn_start(group, which, job, j)      NaN for a start that is not drawn
 *   call_values, call_derivatives, call_product   with CALLBACKS, the caller's own functions
 *
 * For the simplex method with SPARSE_FACTORS, an LU factor with product-form updates:
 *
 *   factor_sparse_basis(task, columns), update_sparse_basis(task, place, column)   false on failure
 *   solve_sparse_basis(task, transposed, v)
 *
 * Host code that includes algorithms but runs none of their steps defines NO_STEPS_RUN_HERE, and
 * gets the declarations below. */
#pragma once

#include "job.h"
#include "model.h"

#ifdef NO_STEPS_RUN_HERE
typedef const double *source;
source open_source(const problem_group *g, bopt_array array);
source open_table(const double *numbers, real offset);
real fetch_at(const source *from, place at);
real fetch(const source *from, int64_t offset);
void fetch_pair(const source *from, int64_t offset, real *to);
void deliver(const problem_group *g, double *to, int length, int entry, real value);
void deliver_vector(const problem_group *g, double *to, int length, reals from, mask defined);
void deliver_where(const problem_group *g, mask which, double *to, int length, real entry,
                   real value);
void deliver_integer(const problem_group *g, int32_t *to, real value);
#endif

/* The values and derivatives of the problems, from the tape or from the caller's callbacks. */
#pragma once

#include "nlp_task.h"
#include "tape.h"

#ifdef CALLBACKS
FN callback_view callback_view_of(const task *t) {
  const callback_view view = {nlp_of(t).registers, iterate_of(t).value, iterate_of(t).multiplier};
  return view;
}
#endif

/* Returns the outputs' registers. */
FN const int32_t *run_at(const task *t, program_name name, reals x) {
  const tape *tape = &t->job->nlp.tape;
  const int n = variables(t);
  const reals registers = nlp_of(t).registers, multiplier = iterate_of(t).multiplier;
  EACH(k, name >= HESSIAN_PROGRAM ? constraints(t) : n)
    registers[tape->first_variable + k] = k < n ? x[k] : multiplier[k];
  team_sync();
  return run_program(program_of(tape, name), registers);
}

FN void take_outputs(mask which, int count, const int32_t *output, reals registers, reals to) {
  EACH(i, count) to[i] = pick(which, registers[output[i]], to[i]);
}

/* point holds x, and receives c behind it. Returns f. */
BULK real evaluate_values(nlp_task *s, mask which, reals point) {
  const task *t = &s->task;
  count_where(which, &s->evaluations);
#ifdef CALLBACKS
  if (t->job->nlp.callbacks.values) return call_values(t, callback_view_of(t), which, point);
#endif
  const int m = t->job->layout.m;
  const int32_t *output = run_at(t, VALUES_PROGRAM, point);
  const real objective = nlp_of(t).registers[output[m]];
  take_outputs(which, m, output, nlp_of(t).registers, point + variables(t));
  team_sync();
  return objective;
}

/* Fills g, J and, if asked, H, at iterate.value and iterate.multiplier. */
BULK void evaluate_derivatives(nlp_task *s, mask which, bool second) {
  const task *t = &s->task;
  count_where(which, &s->derivative_evaluations);
#ifdef CALLBACKS
  if (t->job->nlp.callbacks.values) {
    call_derivatives(t, callback_view_of(t), which, second);
    return;
  }
#endif
  const int n = variables(t), m = t->job->layout.m, pitch = t->job->layout.pitch;
  const reals registers = nlp_of(t).registers, h = problem_of(t).hessian;
  const int32_t *output =
      run_at(t, second ? HESSIAN_PROGRAM : GRADIENTS_PROGRAM, iterate_of(t).value);
  take_outputs(which, n, output, registers, problem_of(t).g);
  for (int i = 0; i < m; i++)
    take_outputs(which, n, output + (1 + i) * n, registers, problem_of(t).rows + i * pitch);
  output += (1 + m) * n;
  for (int i = 0; second && i < n; output += ++i) {
    EACH(j, i + 1)
      h[j * pitch + i] = h[i * pitch + j] = pick(which, registers[output[j]], h[i * pitch + j]);
  }
  team_sync();
}

/* out holds H times v. It becomes the derivative of the Lagrangian's gradient along v, which
 * keeps the digits that cancel in that product. reach times v is as large as x. */
BULK void evaluate_product(const nlp_task *s, mask which, reals v, real reach, reals out) {
  const task *t = &s->task;
#ifdef CALLBACKS
  if (t->job->nlp.callbacks.values) {
    if (t->job->nlp.callbacks.gradients) call_product(t, callback_view_of(t), which, v, reach, out);
    return;
  }
#endif
  (void)reach;
  const tape *tape = &t->job->nlp.tape;
  if (!tape->has_product) return;
  const reals registers = nlp_of(t).registers;
  const reals inputs = registers + tape->first_variable + constraints(t);
  const double *constants = tape->data.data + tape->length - tape->product_constants;
  EACH(j, variables(t)) inputs[j] = v[j];
  EACH(i, tape->product_constants) inputs[variables(t) + i] = splat(constants[i]);
  take_outputs(which, variables(t), run_at(t, PRODUCT_PROGRAM, iterate_of(t).value), registers,
               out);
  team_sync();
}

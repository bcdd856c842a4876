/* The values and derivatives of the problems, from the tape or from the caller's callbacks. */
#pragma once

#include "nlp_task.h"
#include "tape.h"

/* An executor that has callbacks defines these after the algorithms. */
#ifdef CALLBACKS
BULK real call_values(const task *t, mask which, reals point);
BULK void call_derivatives(const task *t, mask which, bool second);
BULK void call_product(const task *t, mask which, reals v, real reach, reals out);
#endif

/* Returns the outputs' registers. */
FN const int32_t *run_at(const task *t, program_name name, reals x) {
  const tape *tape = &t->job->nlp.tape;
  const int n = variables(t);
  const reals registers = at(t, REGISTERS), multiplier = at(t, MULTIPLIER);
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
  if (t->job->nlp.callbacks.values) return call_values(t, which, point);
#endif
  const int m = t->job->layout.m;
  const int32_t *output = run_at(t, VALUES_PROGRAM, point);
  const real objective = at(t, REGISTERS)[output[m]];
  take_outputs(which, m, output, at(t, REGISTERS), point + variables(t));
  team_sync();
  return objective;
}

/* Fills GRADIENT, ROWS and, if asked, HESSIAN, at VALUE and MULTIPLIER. */
BULK void evaluate_derivatives(nlp_task *s, mask which, bool second) {
  const task *t = &s->task;
  count_where(which, &s->derivative_evaluations);
#ifdef CALLBACKS
  if (t->job->nlp.callbacks.values) {
    call_derivatives(t, which, second);
    return;
  }
#endif
  const int n = variables(t), m = t->job->layout.m, pitch = t->job->layout.pitch;
  const reals registers = at(t, REGISTERS), h = at(t, HESSIAN);
  const int32_t *output = run_at(t, second ? HESSIAN_PROGRAM : GRADIENTS_PROGRAM, at(t, VALUE));
  take_outputs(which, n, output, registers, at(t, GRADIENT));
  for (int i = 0; i < m; i++)
    take_outputs(which, n, output + (1 + i) * n, registers, at(t, ROWS) + i * pitch);
  output += (1 + m) * n;
  for (int i = 0; second && i < n; output += ++i) {
    EACH(j, i + 1)
      h[j * pitch + i] = h[i * pitch + j] = pick(which, registers[output[j]], h[i * pitch + j]);
  }
  team_sync();
}

/* out holds HESSIAN times v. It becomes the derivative of the Lagrangian's gradient along v, which
 * keeps the digits that cancel in that product. reach times v is as large as x. */
BULK void evaluate_product(const nlp_task *s, mask which, reals v, real reach, reals out) {
  const task *t = &s->task;
#ifdef CALLBACKS
  if (t->job->nlp.callbacks.values) {
    if (t->job->nlp.callbacks.gradients) call_product(t, which, v, reach, out);
    return;
  }
#endif
  (void)reach;
  const tape *tape = &t->job->nlp.tape;
  if (!tape->has_product) return;
  const reals registers = at(t, REGISTERS);
  const reals inputs = registers + tape->first_variable + constraints(t);
  const double *constants = tape->data.data + tape->length - tape->product_constants;
  EACH(j, variables(t)) inputs[j] = v[j];
  EACH(i, tape->product_constants) inputs[variables(t) + i] = splat(constants[i]);
  take_outputs(which, variables(t), run_at(t, PRODUCT_PROGRAM, at(t, VALUE)), registers, out);
  team_sync();
}

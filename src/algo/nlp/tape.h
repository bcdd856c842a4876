/* Runs the programs of a tape. */
#pragma once

#include "algo/base/operators.h"
#include "algo/base/tape_format.h"

FN void load_constants(const tape *tape, reals registers) {
  EACH(i, tape->constants) registers[i] = splat(tape->data.data[i]);
  team_sync();
}

FN const int32_t *program_of(const tape *tape, program_name name) {
  return (const int32_t *)(tape->data.data + tape->constants) + tape->program[name];
}

FN void apply_run(bopt_operator op, const int32_t *triples, int count, reals r) {
  EACH(i, count) r[triples[3 * i]] = apply(op, r[triples[3 * i + 1]], r[triples[3 * i + 2]]);
}

/* Returns the list of the outputs' registers. */
CALLED const int32_t *run_program(const int32_t *run, reals registers) {
  for (; run[0]; run += 2 + 3 * run[1]) {
    switch (run[0]) {
    case BOPT_ADD: apply_run(BOPT_ADD, run + 2, run[1], registers); break;
    case BOPT_SUBTRACT: apply_run(BOPT_SUBTRACT, run + 2, run[1], registers); break;
    case BOPT_MULTIPLY: apply_run(BOPT_MULTIPLY, run + 2, run[1], registers); break;
    default: apply_run((bopt_operator)run[0], run + 2, run[1], registers);
    }
    team_sync();
  }
  return run + 1;
}

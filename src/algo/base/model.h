/* The execution model. Every algorithm is written against these names, once.
 *
 * An executor defines, before it includes any algorithm:
 *
 *   FN                   the qualifiers of a function that is always inlined
 *   BULK                 those of a large one that may be called instead
 *   CALLED               those of one that is always called. It takes no task
 *   real, mask, word     a double, a truth value and a 64-bit pattern for each problem
 *   reals                an array of real, with [] and +
 *   nobody, everybody, anyone, pick, only, splat, larger, smaller, square_root, bits_of, from_bits
 *   place, place_of, entry_at, put_at    for an index that differs from problem to problem
 *   of_last              the value of the last problem, for all of them
 *   TEAM_RANK, TEAM_SIZE the threads that share a problem
 *   team_sync, team_sum, team_max
 *
 * Three rules keep an algorithm valid on all executors:
 *
 *   1. Branch on anyone(mask) alone, and only to skip work that would change nothing for the
 *      problems outside the mask. Then no problem's bits depend on its neighbours.
 *      active_set/shared_search.h is the one exception, and says why.
 *   2. A function that writes an array ends with team_sync(). Only the thread that EACH gave an
 *      index to may use that entry before then.
 *   3. larger() and team_max() may drop a NaN. Where a NaN must be seen, carry it in a sum. */
#pragma once

#include <math.h>

#ifndef LOOP_HINT
#define LOOP_HINT
#endif
#define EACH(i, count) LOOP_HINT for (int i = TEAM_RANK; i < (count); i += TEAM_SIZE)

/* For a loop with a constant bound, which must vanish for its array to be registers. */
#ifndef UNROLLED
#define UNROLLED _Pragma("GCC unroll 12")
#endif

/* An executor that is never given the sparse form may save its code. */
#ifndef SPARSE_FACTORS
#define SPARSE_FACTORS 1
#endif

/* A driver touches the problems' numbers only through steps and through dense.h. So the host can
 * run it for an executor whose steps are kernels; steps.h lists them. */
#ifndef STEP
#define STEP(step, ...) step(__VA_ARGS__)
#define ANY_AFTER(step, ...) anyone(step(__VA_ARGS__))
#define RUNS_STEPS_ITSELF 1
#else
#define RUNS_STEPS_ITSELF 0
#endif

#define INFINITE ((double)INFINITY)

FN mask without(mask a, mask b) { return a & ~b; }
FN mask opposite(mask a) { return without(everybody(), a); }
FN real magnitude(real a) { return from_bits(bits_of(a) & 0x7fffffffffffffffULL); }
FN mask is_finite(real a) { return magnitude(a) < INFINITE; }
FN real clamp(real a, real low, real high) { return smaller(larger(a, low), high); }
FN real team_min(real a) { return -team_max(-a); }
FN mask team_either(mask a) { return team_max(only(a, splat(1))) > 0; }

/* The bits of a double are a piecewise linear log2 |a|, within 0.09 of the true one. */
FN real rough_log2(real a) {
  const real shifted = from_bits(bits_of(magnitude(a)) >> 12 | 0x4330000000000000ULL);
  return shifted * 0x1p-40 - (0x1p12 + 1023);
}

/* Its inverse, for |a| < 1023. */
FN real rough_exp2(real a) { return from_bits(bits_of((a + 1023) * 0x1p40 + 0x1p52) << 12); }

/* Within 4%, which is enough for a weight or a unit. */
FN real rough_inverse_root(real a) { return from_bits(0x5fe6eb50c7b537a9ULL - (bits_of(a) >> 1)); }

/* A score that carries an index below 2^16 in its last bits, so that a maximum finds both. */
FN real with_index_word(real score, word index) {
  return from_bits((bits_of(score) & ~0xffffULL) | index);
}

FN real with_index(real score, int index) {
  return with_index_word(score, bits_of(splat(0)) + (unsigned long long)index);
}

/* As EACH, with the index as a word too, which on lanes is cheaper to count than to spread. */
#define EACH_WITH_WORD(i, index, count)                                                            \
  word index = bits_of(splat(0)) + TEAM_RANK;                                                      \
  LOOP_HINT for (int i = TEAM_RANK; i < (count); i += TEAM_SIZE, (index) += TEAM_SIZE)

FN real index_in(real score) {
  return from_bits((bits_of(score) & 0xffffULL) | 0x4330000000000000ULL) - 0x1p52;
}

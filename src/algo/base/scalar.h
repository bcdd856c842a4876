/* The values of the execution model where a thread holds one problem's number at a time. */
#pragma once

#include <math.h>
#include <stdint.h>
#include <string.h>

typedef double real;
typedef int mask;
typedef uint64_t word;

FN mask nobody(void) { return 0; }
FN mask everybody(void) { return 1; }
FN real splat(double value) { return value; }
FN real pick(mask choice, real yes, real no) { return choice ? yes : no; }
FN real only(mask choice, real value) { return choice ? value : 0; }
FN int anyone(mask choice) { return choice; }
FN real larger(real a, real b) { return a > b ? a : b; }
FN real smaller(real a, real b) { return a < b ? a : b; }
FN real of_last(real a) { return a; }
FN real square_root(real a) { return sqrt(a); }

FN word bits_of(real a) {
  word bits;
  memcpy(&bits, &a, sizeof bits);
  return bits;
}

FN real from_bits(word bits) {
  real a;
  memcpy(&a, &bits, sizeof a);
  return a;
}

typedef int place;
FN place place_of(real index) { return (int)index; }
/* Macros, as each executor has its own reals. */
#define entry_at(array, at) ((array)[at])                // NOLINT(readability-identifier-naming)
#define put_at(array, at, value) ((array)[at] = (value)) // NOLINT(readability-identifier-naming)

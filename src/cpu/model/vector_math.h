/* The elementary functions on lanes: from glibc's libmvec where it has them all, or lane by lane.
 * Either way, no lane's result depends on another's operand. */
#pragma once

FN real by_lane(double (*function)(double), real a) {
  for (int lane = 0; lane < LANES; lane++) a[lane] = function(a[lane]);
  return a;
}
#define TO_WHOLE(function, a) by_lane(function, a)

#if defined(__x86_64__) && defined(__GLIBC__) && __GLIBC__ * 100 + __GLIBC_MINOR__ >= 235

/* Their names in the vector function ABI of x86-64. */
#if LANES == 8
#define VECTOR_NAME(operands, function) _ZGVeN8##operands##_##function
#elif LANES == 4
#define VECTOR_NAME(operands, function) _ZGVdN4##operands##_##function
#else
#define VECTOR_NAME(operands, function) _ZGVbN2##operands##_##function
#endif
#define MATH(function, a) VECTOR_NAME(v, function)(a)
#define MATH2(function, a, b) VECTOR_NAME(vv, function)(a, b)

// NOLINTBEGIN(bugprone-reserved-identifier)
real MATH(exp, real), MATH(log, real), MATH(log10, real), MATH(sin, real), MATH(cos, real),
    MATH(tan, real), MATH(asin, real), MATH(acos, real), MATH(atan, real), MATH(sinh, real),
    MATH(cosh, real), MATH(tanh, real), MATH(asinh, real), MATH(acosh, real), MATH(atanh, real),
    MATH2(pow, real, real), MATH2(atan2, real, real);
// NOLINTEND(bugprone-reserved-identifier)

#else

FN real by_lane_pair(double (*function)(double, double), real a, real b) {
  for (int lane = 0; lane < LANES; lane++) a[lane] = function(a[lane], b[lane]);
  return a;
}
#define MATH(function, a) by_lane(function, a)
#define MATH2(function, a, b) by_lane_pair(function, a, b)

#endif

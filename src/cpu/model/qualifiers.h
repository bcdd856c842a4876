/* The function qualifiers of the execution model on a CPU. */
#pragma once

#ifndef __SANITIZE_ADDRESS__ /* instrumenting every inlined copy takes minutes */
#define FN static inline __attribute__((always_inline))
#else
#define FN static inline
#endif
#define BULK static __attribute__((noinline, unused))
#define CALLED BULK

#ifdef __clang__ /* it would unroll by a count before inlining has made the bound a constant */
#define UNROLLED _Pragma("clang loop unroll(full)")
#endif

/* The function qualifiers of the execution model on a CPU. */
#pragma once

/* On lanes a call passes whole registers through memory, so small functions must be inlined. */
#if defined(FORCE_INLINING) && !defined(__SANITIZE_ADDRESS__)
#define FN static inline __attribute__((always_inline))
#else
#define FN static inline
#endif
#define BULK static __attribute__((noinline, unused))
#define CALLED BULK

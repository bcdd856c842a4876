/* The solver handle, its options, and the errors and statuses that every call shares. */
#ifndef BATCHOPT_SOLVER_H
#define BATCHOPT_SOLVER_H

#include <stddef.h>
#include <stdint.h>

#define BOPT_VERSION_MAJOR 0
#define BOPT_VERSION_MINOR 1
#define BOPT_VERSION_PATCH 0

#if defined(__GNUC__)
#define BOPT_API __attribute__((visibility("default")))
#else
#define BOPT_API
#endif

/* Public structs start with their size and grow only at the end. A field left at zero takes its
 * default, so a program keeps working with a later library. */
#ifdef __cplusplus
#define BOPT_STRUCT(type, ...) (type{.struct_size = sizeof(type), __VA_ARGS__})
extern "C" {
#else
#define BOPT_STRUCT(type, ...) ((type){.struct_size = sizeof(type), __VA_ARGS__})
#endif

/* The outcome of a call. Each problem's own outcome is a bopt_status. */
typedef enum bopt_error {
  BOPT_OK = 0,
  BOPT_ERROR_ARGUMENT = 1,   /* the call is malformed; nothing was written */
  BOPT_ERROR_MEMORY = 2,     /* the workspace could not be allocated */
  BOPT_ERROR_NO_DEVICE = 3,  /* this machine or build lacks the device or executor asked for */
  BOPT_ERROR_DEVICE = 4,     /* the device failed; the outputs are undefined */
  BOPT_ERROR_CHECKPOINT = 5, /* the file is refused, or cannot be written */
  BOPT_ERROR_TEAM = 6 /* its processes cannot reach each other, or were given different work */
} bopt_error;

/* The outcome of one problem; docs/answers.md defines each. Zero is never a status. */
typedef enum bopt_status {
  BOPT_OPTIMAL = 1,
  BOPT_INFEASIBLE = 2,
  BOPT_UNBOUNDED = 3,
  BOPT_NONCONVEX = 4,
  BOPT_ITERATION_LIMIT = 5,
  BOPT_TIME_LIMIT = 6,
  BOPT_NUMERICAL_ERROR = 7,
  BOPT_INVALID_DATA = 8,
  BOPT_CANCELLED = 9,
  BOPT_UNSUITED = 10,
  /* Of nonlinear problems alone. */
  BOPT_LOCALLY_INFEASIBLE = 11,
  BOPT_DIVERGED = 12,
  BOPT_EVALUATION_ERROR = 13,
  BOPT_SADDLE_POINT = 14
} bopt_status;

typedef enum bopt_device {
  BOPT_DEVICE_AUTO = 0,
  BOPT_DEVICE_CPU = 1,
  BOPT_DEVICE_CUDA = 2,
  BOPT_DEVICE_REFERENCE = 3
} bopt_device;

/* Where one problem lives while it is solved. */
typedef enum bopt_executor {
  BOPT_EXECUTOR_AUTO = 0,
  BOPT_EXECUTOR_REFERENCE = 1, /* a CPU thread, in plain scalar loops */
  BOPT_EXECUTOR_LANES = 2,     /* one of 2 SIMD lanes, in portable code */
  BOPT_EXECUTOR_AVX2 = 3,      /* one of 4 lanes */
  BOPT_EXECUTOR_AVX512 = 4,    /* one of 8 lanes */
  BOPT_EXECUTOR_CUDA_THREAD = 5,
  BOPT_EXECUTOR_CUDA_WARP = 6,
  BOPT_EXECUTOR_CUDA_BLOCK = 7,
  BOPT_EXECUTOR_CUDA_LIBRARY = 8, /* a block for each step, and cuBLAS and its kin between them */
  BOPT_EXECUTOR_BLAS = 9          /* a CPU thread, on OpenBLAS */
} bopt_executor;

/* Where the arrays of a struct may be. */
typedef enum bopt_memory {
  BOPT_MEMORY_HOST = 0, /* all on the host */
  BOPT_MEMORY_CUDA = 1  /* each on the host or on one and the same GPU; the solver looks them up */
} bopt_memory;

/* Holds options and workspace. Use a solver from one thread at a time; solvers share nothing. */
typedef struct bopt_solver bopt_solver;

/* Runs on the calling thread: at the start of a solve, about every 20 ms, and at its end.
 * A nonzero return cancels the unfinished problems. It must not use the same solver. */
typedef int bopt_progress(void *context, int64_t finished, int64_t count);

/* Returns NULL when out of memory. */
BOPT_API bopt_solver *bopt_create(void);
/* Accepts NULL. */
BOPT_API void bopt_destroy(bopt_solver *solver);

/* Why the solver's last failed call failed. The text lasts until the next call. */
BOPT_API const char *bopt_error_message(const bopt_solver *solver);

/* Relative, from 1e-13 to 1e-2. Default 1e-8. */
BOPT_API bopt_error bopt_set_tolerance(bopt_solver *solver, double tolerance);
/* For each problem, over all its attempts. The default, 0, allows 1000, and more to the
 * methods that take one pivot at a time. */
BOPT_API bopt_error bopt_set_max_iterations(bopt_solver *solver, int iterations);
/* For each call. Default INFINITY. */
BOPT_API bopt_error bopt_set_time_limit(bopt_solver *solver, double seconds);
/* At most 1024. The default, 0, takes OpenMP's choice. */
BOPT_API bopt_error bopt_set_threads(bopt_solver *solver, int threads);
/* Leaves the choice among the device's executors to the planner. */
BOPT_API bopt_error bopt_set_device(bopt_solver *solver, bopt_device device);
/* Forces one executor, and with it the device. */
BOPT_API bopt_error bopt_set_executor(bopt_solver *solver, bopt_executor executor);
/* A NULL callback removes it. */
BOPT_API bopt_error bopt_set_progress(bopt_solver *solver, bopt_progress *callback, void *context);

BOPT_API const char *bopt_version(void);
/* These return NULL for a value that the enumeration lacks. */
BOPT_API const char *bopt_status_name(bopt_status status);
BOPT_API const char *bopt_device_name(bopt_device device);
BOPT_API const char *bopt_executor_name(bopt_executor executor);

#ifdef __cplusplus
}
#endif
#endif

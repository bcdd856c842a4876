/* Checks the arguments of public calls, and copies the caller's structs into the library's own. */
#pragma once

#include "algo/base/batch_arrays.h"
#include "handle/solver.h"

/* A caller's struct may be shorter than the library's, which leaves the later fields at zero. It
 * may be longer, if the fields that this library does not know are zero. oldest is the size of the
 * struct up to the last field of its first release. */
bopt_error import_struct(bopt_solver *solver, const char *name, const void *from, size_t oldest,
                         void *to, size_t size);
/* Fills as much of the caller's struct as it has. It must have been imported before. */
void export_struct(const void *from, size_t size, void *to);

#define SIZE_THROUGH(type, field) (offsetof(type, field) + sizeof(((type *)0)->field))
#define IMPORT(solver, type, last_field, from, to)                                                 \
  import_struct(solver, #type, from, SIZE_THROUGH(type, last_field), to, sizeof(type))

bopt_error check_memory(bopt_solver *solver, const char *name, bopt_memory memory);
/* That count records of length doubles can be addressed. */
bopt_error check_count(bopt_solver *solver, int64_t count, int64_t length);
/* That one problem with this many matrix entries can be. */
bopt_error check_size(bopt_solver *solver, int n, int m, int64_t entries);
/* Clears an array that has nothing to be read. */
bopt_error check_input(bopt_solver *solver, input in, int64_t count);

bopt_error import_qp(bopt_solver *solver, const bopt_qp *from, bopt_qp *qp);
/* traced is the batch whose iterates may be recorded, or NULL for a call that has none. */
bopt_error import_result(bopt_solver *solver, const bopt_result *from, const bopt_qp *traced,
                         bopt_result *result);

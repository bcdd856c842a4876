/* Keeps OpenBLAS on the calling thread. Threads of its own would oversubscribe the cores, and their
 * number would change the bits of a result. */
#pragma once

/* Returns what release_blas needs to put the application's setting back. */
int confine_blas(void);
void release_blas(int setting);

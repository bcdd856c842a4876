/* The conformance suite's setups on the emulator: each kernel in each order, on one and two GPUs.
 */
#include "conformance/suite.h"
#include "emulator.h"

enum { ORDERS = 3, VARIANTS = 2 * ORDERS };

/* A barrier costs a switch for each thread, so the larger teams get fewer problems. */
struct criterion_test_params all_setups(void) {
  static const setup kinds[] = {{BOPT_EXECUTOR_CUDA_THREAD, 40, 0, BOPT_FORM_AUTO},
                                {BOPT_EXECUTOR_CUDA_WARP, 3, 0, BOPT_FORM_AUTO},
                                {BOPT_EXECUTOR_CUDA_BLOCK, 0, 0, BOPT_FORM_AUTO}};
  static setup setups[3 + 3 * VARIANTS] = {
      {BOPT_EXECUTOR_CUDA_THREAD, 40, VARIANTS - 1, BOPT_FORM_SPARSE},
      {BOPT_EXECUTOR_CUDA_LIBRARY, 3, VARIANTS - 1, BOPT_FORM_AUTO},
      {BOPT_EXECUTOR_CUDA_LIBRARY, 0, REVERSE_ORDER, BOPT_FORM_SPARSE}};
  int count = 3;
  for (int kind = 0; kind < 3; kind++) {
    for (int variant = 0; variant < VARIANTS; variant++) {
#ifdef __SANITIZE_ADDRESS__
      if (variant != VARIANTS - 1) continue;
#endif
      setups[count] = kinds[kind];
      setups[count++].variant = variant;
    }
  }
  return cr_make_param_array(setup, setups, count);
}

void enter_setup(const setup *s) {
  emulator_configure(
      (emulator_setup){.devices = 1 + s->variant / ORDERS, .order = s->variant % ORDERS});
}

/* The conformance suite's setups on the emulator: each kernel in each order of its threads. */
#include "conformance/suite.h"
#include "emulator.h"

enum { ORDERS = 3 };

/* A barrier costs a switch for each thread, so the larger teams get fewer problems. */
struct criterion_test_params all_setups(void) {
  static const setup kinds[] = {{BOPT_EXECUTOR_CUDA_THREAD, 40, 0, BOPT_FORM_AUTO},
                                {BOPT_EXECUTOR_CUDA_WARP, 3, 0, BOPT_FORM_AUTO},
                                {BOPT_EXECUTOR_CUDA_BLOCK, 0, 0, BOPT_FORM_AUTO}};
  static setup setups[3 + 3 * ORDERS] = {
      {BOPT_EXECUTOR_CUDA_THREAD, 40, RANDOM_ORDER, BOPT_FORM_SPARSE},
      {BOPT_EXECUTOR_CUDA_LIBRARY, 3, RANDOM_ORDER, BOPT_FORM_AUTO},
      {BOPT_EXECUTOR_CUDA_LIBRARY, 0, REVERSE_ORDER, BOPT_FORM_SPARSE}};
  int count = 3;
#ifdef __SANITIZE_ADDRESS__ /* the guard pages and the CPU's tests cover the rest at less cost */
  setups[0] = (setup){BOPT_EXECUTOR_CUDA_WARP, 3, RANDOM_ORDER, BOPT_FORM_AUTO};
  return cr_make_param_array(setup, setups, 1);
#endif
  for (int kind = 0; kind < 3; kind++) {
    for (int order = 0; order < ORDERS; order++) {
      setups[count] = kinds[kind];
      setups[count++].variant = order;
    }
  }
  return cr_make_param_array(setup, setups, count);
}

/* The random order also has a second GPU. */
void enter_setup(const setup *s) {
  emulator_configure((emulator_setup){.devices = 1 + (s->variant == RANDOM_ORDER),
                                      .order = (thread_order)s->variant});
}

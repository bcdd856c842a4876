/* The setups of the machine that the tests run on. */
#include "suite.h"

#ifdef __SANITIZE_ADDRESS__
/* Each problem takes several times as long. The loops of the reference run in blas too. */
enum { EFFORT = 40, FIRST_EXECUTOR = BOPT_EXECUTOR_LANES };
#else
enum { EFFORT = 100, FIRST_EXECUTOR = BOPT_EXECUTOR_REFERENCE };
#endif

struct criterion_test_params all_setups(void) {
  static setup setups[32];
  int count = 0;
  for (bopt_executor e = (bopt_executor)FIRST_EXECUTOR; bopt_executor_name(e); e++) {
    setups[count++] = (setup){e, EFFORT, 0, BOPT_FORM_AUTO};
    if (e == BOPT_EXECUTOR_CUDA_WARP || e == BOPT_EXECUTOR_CUDA_BLOCK) continue;
    setups[count++] = (setup){e, EFFORT, 0, BOPT_FORM_SPARSE};
  }
  return cr_make_param_array(setup, setups, count);
}

void enter_setup(const setup *s) { (void)s; }

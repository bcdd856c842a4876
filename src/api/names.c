/* The words for the public enumerations. */
#include <batchopt/batchopt.h>

#define NAME_IN(names, value)                                                                      \
  ((size_t)(value) < sizeof(names) / sizeof *(names) ? (names)[value] : NULL)
#define QUOTE(text) #text
#define VERSION(major, minor, patch) QUOTE(major) "." QUOTE(minor) "." QUOTE(patch)

const char *bopt_version(void) {
  return VERSION(BOPT_VERSION_MAJOR, BOPT_VERSION_MINOR, BOPT_VERSION_PATCH);
}

const char *bopt_status_name(bopt_status status) {
  static const char *const names[] = {
      [BOPT_OPTIMAL] = "optimal",
      [BOPT_INFEASIBLE] = "infeasible",
      [BOPT_UNBOUNDED] = "unbounded",
      [BOPT_NONCONVEX] = "nonconvex",
      [BOPT_ITERATION_LIMIT] = "iteration_limit",
      [BOPT_TIME_LIMIT] = "time_limit",
      [BOPT_NUMERICAL_ERROR] = "numerical_error",
      [BOPT_INVALID_DATA] = "invalid_data",
      [BOPT_CANCELLED] = "cancelled",
      [BOPT_UNSUITED] = "unsuited",
      [BOPT_LOCALLY_INFEASIBLE] = "locally_infeasible",
      [BOPT_DIVERGED] = "diverged",
      [BOPT_EVALUATION_ERROR] = "evaluation_error",
      [BOPT_SADDLE_POINT] = "saddle_point",
  };
  return NAME_IN(names, status);
}

const char *bopt_device_name(bopt_device device) {
  static const char *const names[] = {
      [BOPT_DEVICE_AUTO] = "auto",
      [BOPT_DEVICE_CPU] = "cpu",
      [BOPT_DEVICE_CUDA] = "cuda",
      [BOPT_DEVICE_REFERENCE] = "reference",
  };
  return NAME_IN(names, device);
}

const char *bopt_executor_name(bopt_executor executor) {
  static const char *const names[] = {
      [BOPT_EXECUTOR_AUTO] = "auto",
      [BOPT_EXECUTOR_REFERENCE] = "reference",
      [BOPT_EXECUTOR_LANES] = "lanes",
      [BOPT_EXECUTOR_AVX2] = "avx2",
      [BOPT_EXECUTOR_AVX512] = "avx512",
      [BOPT_EXECUTOR_CUDA_THREAD] = "cuda-thread",
      [BOPT_EXECUTOR_CUDA_WARP] = "cuda-warp",
      [BOPT_EXECUTOR_CUDA_BLOCK] = "cuda-block",
      [BOPT_EXECUTOR_CUDA_LIBRARY] = "cuda-library",
      [BOPT_EXECUTOR_BLAS] = "blas",
  };
  return NAME_IN(names, executor);
}

const char *bopt_family_name(bopt_family_kind kind) {
  static const char *const names[] = {
      [BOPT_FAMILY_QP_INEQ] = "qp-ineq",
      [BOPT_FAMILY_QP_EQ_BOX] = "qp-eq-box",
      [BOPT_FAMILY_LP] = "lp",
      [BOPT_FAMILY_QP_SHARED] = "qp-shared",
      [BOPT_FAMILY_PORTFOLIO] = "portfolio",
  };
  return NAME_IN(names, kind);
}

const char *bopt_kkt_method_name(bopt_kkt_method method) {
  static const char *const names[] = {
      [BOPT_KKT_AUTO] = "kkt",
      [BOPT_KKT_LU_DENSE] = "lu-dense",
      [BOPT_KKT_LU_SPARSE] = "lu-sparse",
      [BOPT_KKT_LDL_DENSE] = "ldl-dense",
      [BOPT_KKT_LDL_SPARSE] = "ldl-sparse",
      [BOPT_KKT_RANGE_SPACE] = "range-space",
      [BOPT_KKT_NULL_SPACE] = "null-space",
  };
  return NAME_IN(names, method);
}

const char *bopt_method_name(bopt_method method) {
  static const char *const names[] = {
      [BOPT_METHOD_AUTO] = "auto",
      [BOPT_METHOD_IPM] = "ipm",
      [BOPT_METHOD_BLOCK_PIVOTING] = "block-pivoting",
      [BOPT_METHOD_TABLEAU] = "tableau",
      [BOPT_METHOD_ACTIVE_SET] = "active-set",
      [BOPT_METHOD_SIMPLEX] = "simplex",
      [BOPT_METHOD_GRADIENT_PROJECTION] = "gradient-projection",
      [BOPT_METHOD_SQP] = "sqp",
      [BOPT_METHOD_SQP_LOCAL] = "sqp-local",
      [BOPT_METHOD_SQP_TRUST] = "sqp-trust",
  };
  return NAME_IN(names, method);
}

const char *bopt_entry_name(bopt_entry entry) {
  static const char *const names[] = {
      [BOPT_ENTRY_PHASE_ONE] = "phase-one",
      [BOPT_ENTRY_BIG_M_L1] = "big-m-l1",
      [BOPT_ENTRY_BIG_M_LINF] = "big-m-linf",
  };
  return NAME_IN(names, entry);
}

const char *bopt_hessian_name(bopt_hessian hessian) {
  static const char *const names[] = {
      [BOPT_HESSIAN_AUTO] = "auto", [BOPT_HESSIAN_EXACT] = "exact", [BOPT_HESSIAN_BFGS] = "bfgs"};
  return NAME_IN(names, hessian);
}

const char *bopt_penalty_rule_name(bopt_penalty_rule rule) {
  static const char *const names[] = {
      [BOPT_PENALTY_MULTIPLIERS] = "multipliers", [BOPT_PENALTY_MODEL] = "model"};
  return NAME_IN(names, rule);
}

const char *bopt_sampling_name(bopt_sampling sampling) {
  static const char *const names[] = {
      [BOPT_SAMPLING_LOW_DISCREPANCY] = "low-discrepancy", [BOPT_SAMPLING_UNIFORM] = "uniform"};
  return NAME_IN(names, sampling);
}

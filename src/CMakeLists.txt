find_package(OpenMP REQUIRED COMPONENTS C)
find_path(RANDOM123_INCLUDE_DIR Random123/philox.h REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(OPENBLAS REQUIRED IMPORTED_TARGET GLOBAL openblas)
find_library(LAPACKE_LIBRARY lapacke REQUIRED)
find_path(SUITESPARSE_INCLUDE_DIR amd.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(AMD_LIBRARY amd REQUIRED)
find_library(CAMD_LIBRARY camd REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)

add_library(batchopt_internal INTERFACE)
target_include_directories(batchopt_internal INTERFACE . ${PROJECT_SOURCE_DIR}/include)
target_include_directories(batchopt_internal SYSTEM INTERFACE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(batchopt_internal INTERFACE OpenMP::OpenMP_C m)

add_library(batchopt_core OBJECT
  api/evaluate.c api/gpus.c api/names.c api/nlp.c api/plan.c api/ranks.c api/self_test.c
  api/shapes.c api/solve.c api/validate.c
  cpu/blas.c cpu/blas_nonlinear.c cpu/blas_scalar.c cpu/generate.c cpu/lapack.c cpu/reference.c
  cpu/reference_nonlinear.c cpu/reference_scalar.c cpu/scenarios.c cpu/select.c
  cpu/runtime/blas_threads.c cpu/runtime/callbacks.c cpu/runtime/queue.c
  handle/solver.c
  kkt/active.c kkt/algebra.c kkt/calls.c kkt/certificate.c kkt/check.c kkt/complementary.c kkt/derivative.c
  kkt/factor.c kkt/inertia.c kkt/krylov.c kkt/null_space.c kkt/solve.c kkt/system.c kkt/verdict.c
  model/build.c model/compile.c model/derivative.c model/expand.c model/graph.c model/hessian.c
  model/sparse_rows.c model/values.c
  plan/blocks.c plan/equalities.c plan/form.c plan/gpus.c plan/layout.c plan/least_distance.c
  plan/method.c plan/plan.c plan/presolve.c plan/tableau.c
  sparse/basis_lu.c sparse/indexing.c sparse/lu.c sparse/ordering.c sparse/symbolic.c
  support/monitor.c
  sweep/checkpoint.c sweep/family.c sweep/history.c sweep/line.c sweep/market.c sweep/minima.c
  sweep/multistart.c sweep/pieces.c sweep/portfolio.c sweep/resample.c sweep/scenario_paths.c
  sweep/scenarios.c sweep/sharpe.c sweep/starts.c)
target_link_libraries(batchopt_core PUBLIC batchopt_internal PkgConfig::OPENBLAS ${LAPACKE_LIBRARY}
                                           ${AMD_LIBRARY} ${CAMD_LIBRARY} ${KLU_LIBRARY})
target_include_directories(batchopt_core SYSTEM PUBLIC ${SUITESPARSE_INCLUDE_DIR})
target_sources(batchopt_core INTERFACE $<TARGET_OBJECTS:batchopt_core>)

# The lanes executor is compiled once for each instruction set, and chosen at run time.
function(add_lanes name)
  add_library(batchopt_${name} OBJECT cpu/lanes.c cpu/lanes_nonlinear.c)
  target_link_libraries(batchopt_${name} PRIVATE batchopt_internal)
  target_compile_definitions(batchopt_${name} PRIVATE EXECUTOR=${name}_executor
                             NONLINEAR_EXECUTOR=${name}_nonlinear_executor)
  target_compile_options(batchopt_${name} PRIVATE -ffp-contract=fast ${ARGN})
  target_sources(batchopt_core INTERFACE $<TARGET_OBJECTS:batchopt_${name}>)
endfunction()
set(lane_sets lanes)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(lanes_flags -msse4.2) # the first set with 64-bit masks; GCC 12 crashes on them without it
  set(avx2_flags -mavx2 -mfma)
  set(avx512_flags -mavx512f -mavx512dq -mfma)
  set(lane_sets lanes avx2 avx512)
  if(BATCHOPT_NATIVE)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -march=native -dM -E -x c /dev/null
                    OUTPUT_VARIABLE native_macros)
    if(native_macros MATCHES "__AVX512DQ__")
      set(lane_sets avx512)
    elseif(native_macros MATCHES "__AVX2__" AND native_macros MATCHES "__FMA__")
      set(lane_sets avx2)
    else()
      set(lane_sets lanes)
    endif()
  endif()
endif()
foreach(set ${lane_sets})
  add_lanes(${set} ${${set}_flags})
  string(TOUPPER HAS_${set} definition)
  set_property(SOURCE cpu/select.c APPEND PROPERTY COMPILE_DEFINITIONS ${definition})
endforeach()

add_subdirectory(cuda)

add_library(batchopt SHARED)
add_library(batchopt::batchopt ALIAS batchopt)
target_link_libraries(batchopt PRIVATE batchopt_core batchopt_gpu)
target_link_options(batchopt PRIVATE LINKER:--exclude-libs,ALL LINKER:--no-undefined
                                     LINKER:--as-needed
                                     LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
target_include_directories(batchopt PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(batchopt PROPERTIES VERSION ${PROJECT_VERSION}
                                          SOVERSION ${PROJECT_VERSION_MAJOR} LINKER_LANGUAGE C)

if(BATCHOPT_COMMAND)
  add_subdirectory(io)
  add_subdirectory(cli)
endif()

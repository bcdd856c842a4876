find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

add_library(test_support STATIC support/batch.c support/disturb.c support/models.c support/planted.c support/verify.c)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC BATCHOPT_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC batchopt_internal batchopt_io PkgConfig::CRITERION Threads::Threads)

function(add_test_program name)
  cmake_parse_arguments(PARSE_ARGV 1 test "" "" "SOURCES;LIBRARIES")
  add_executable(test_${name} ${test_SOURCES})
  target_link_libraries(test_${name} PRIVATE test_support ${test_LIBRARIES})
  set_target_properties(test_${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME ${name} COMMAND test_${name})
  # The runner already has a process on each core, so idle OpenMP threads must not spin.
  set_tests_properties(${name} PROPERTIES ENVIRONMENT OMP_WAIT_POLICY=passive TIMEOUT 1200)
endfunction()

add_library(conformance_suite OBJECT
  conformance/computed.c conformance/equality.c conformance/families.c conformance/fits.c
  conformance/hard.c conformance/independence.c
  conformance/known.c conformance/limits.c conformance/line.c conformance/methods.c
  conformance/multistart.c conformance/nonlinear.c conformance/portfolio.c conformance/properties.c
  conformance/presolve.c conformance/shared.c conformance/sparse.c conformance/suite.c conformance/tableau.c)
target_link_libraries(conformance_suite PUBLIC test_support batchopt_io)

add_test_program(conformance SOURCES conformance/hardware.c LIBRARIES conformance_suite batchopt)
add_test_program(million SOURCES api/million.c LIBRARIES batchopt)
add_test_program(api SOURCES api/arguments.c api/callbacks.c api/estimates.c api/models.c
                 api/planner.c api/sweeps.c api/verify_itself.c
                 LIBRARIES batchopt_core batchopt_gpu -Wl,--wrap=aligned_alloc)

foreach(target mps nonlinear)
  add_test_program(fuzz_${target} SOURCES fuzz/${target}.c fuzz/mutations.c
                   LIBRARIES batchopt_io batchopt)
endforeach()
target_compile_definitions(test_fuzz_mps PRIVATE SEEDS="tests/data/hard/*.qps")
target_compile_definitions(test_fuzz_nonlinear PRIVATE SEEDS="tests/data/models/*")
add_library(history_fuzz_target OBJECT fuzz/history.c) # for the warnings and the linter
target_link_libraries(history_fuzz_target PRIVATE batchopt_io)

add_test_program(cli SOURCES cli/expanded.c cli/frontier.c cli/model_files.c cli/multistart.c
                 cli/prices.c cli/run.c cli/solve.c cli/usage.c LIBRARIES ${CJSON_LIBRARY} z)
target_compile_definitions(test_cli PRIVATE BATCHOPT_COMMAND="$<TARGET_FILE:batchopt_command>")
add_dependencies(test_cli batchopt_command)

add_test(NAME long_sweeps COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/cli/long-sweeps ${PROJECT_BINARY_DIR})
add_test(NAME gpu_architectures
         COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/gpu_architectures.cmake)

if(BATCHOPT_HAS_CUDA)
  add_subdirectory(emulator) # it is compiled against the toolkit's headers
  target_sources(test_api PRIVATE api/cuda_libraries.c)
  target_include_directories(test_api SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  add_library(occupancy OBJECT ../bench/occupancy.c) # for the warnings and the linter
  target_link_libraries(occupancy PRIVATE batchopt_gpu_host)
endif()

function(add_example name expected)
  add_executable(example_${name} ${name}.c)
  target_link_libraries(example_${name} PRIVATE batchopt::batchopt ${ARGN})
  set_target_properties(example_${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME example_${name} COMMAND example_${name})
  set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()

add_example(batch "^(optimal: [ .0-9]+\n)+$")
add_example(family "^1000000 of 1000000 are optimal")
add_example(portfolios "frontier 0.00 0.00 1.00, resampled 0.[0-9]+ 0.[0-9]+ 0.[0-9]+\n$")
add_example(sensitivities "x = \\(1.40, 1.70\\) moves by \\(0.20, -0.40\\)")
add_example(multistart "\\(3.0000, 2.0000\\) from 2[0-9][0-9][0-9] starts")

if(BATCHOPT_HAS_CUDA) # without a GPU it only says so; tests/emulator runs it through
  add_example(device "weights sum to 1.000000|not solved: no " CUDA::cudart_static)
endif()
if(TARGET batchopt-mpi)
  find_package(MPI REQUIRED COMPONENTS C)
  add_example(mpi "the mean optimum is" MPI::MPI_C)
endif()

add_test(NAME example_armijo_sweep
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/armijo-sweep $<TARGET_FILE:batchopt_command>)
set_tests_properties(example_armijo_sweep PROPERTIES PASS_REGULAR_EXPRESSION
                     "^([.0-9]+ +optimal -47.76109[0-9]+ after [0-9]+ iterations\n)+$")

function(add_example name expected)
  add_executable(example_${name} ${name}.c)
  target_link_libraries(example_${name} PRIVATE batchopt::batchopt)
  set_target_properties(example_${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  add_test(NAME example_${name} COMMAND example_${name})
  set_tests_properties(example_${name} PROPERTIES PASS_REGULAR_EXPRESSION "${expected}")
endfunction()

add_example(batch "^(optimal: [ .0-9]+\n)+$")
add_example(multistart "\\(3.0000, 2.0000\\) from 2[0-9][0-9][0-9] starts")

add_test(NAME example_armijo_sweep
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/armijo-sweep $<TARGET_FILE:batchopt_command>)
set_tests_properties(example_armijo_sweep PROPERTIES PASS_REGULAR_EXPRESSION
                     "^([.0-9]+ +optimal -47.76109[0-9]+ after [0-9]+ iterations\n)+$")

enable_language(CXX)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
find_package(Boost CONFIG REQUIRED COMPONENTS context)

add_library(emulator OBJECT devices.cpp memory.cpp streams.cpp threads.cpp)
add_library(library_doubles OBJECT dense_doubles.cpp sparse_doubles.cpp)
target_link_libraries(library_doubles PUBLIC emulator PkgConfig::OPENBLAS
                      INTERFACE -rdynamic -Wl,--wrap=dlopen)
target_include_directories(emulator PUBLIC .)
target_include_directories(emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(emulator PUBLIC Boost::context)

# The library, with the host compiler building the kernel files and the emulator as its runtime.
add_library(emulated_batchopt STATIC)
target_link_libraries(emulated_batchopt PRIVATE batchopt_core batchopt_gpu_host emulator
                                        PUBLIC batchopt_internal)
add_library(emulated_kernels OBJECT)
target_link_libraries(emulated_kernels PRIVATE batchopt_internal PUBLIC emulator emulated_batchopt)
target_compile_options(emulated_kernels PRIVATE -O1) # their time goes to switching threads
function(emulate_kernels file)
  set(text "#include \"device_code.h\"\n#include \"cuda/kernels/${file}.cu\" // NOLINT\n")
  foreach(kernel ${ARGN})
    string(APPEND text "static const emulator::registration known_${kernel}(${kernel});\n")
  endforeach()
  file(CONFIGURE OUTPUT ${file}.cpp CONTENT "${text}")
  target_sources(emulated_kernels PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/${file}.cpp)
endfunction()
foreach(team thread warp block)
  emulate_kernels(${team} bopt_${team}_shared_pass bopt_${team}_tableau_pass
                  bopt_${team}_quick_pass bopt_${team}_sturdy_pass)
endforeach()
emulate_kernels(warp_scalar bopt_warp_scalar_methods)
emulate_kernels(thread_nonlinear bopt_thread_nonlinear)
emulate_kernels(warp_nonlinear bopt_warp_nonlinear)
emulate_kernels(scenario bopt_scenarios)
emulate_kernels(draw bopt_draw)
emulate_kernels(steps bopt_step)
emulate_kernels(algebra_kernel bopt_algebra)

add_test_program(emulator SOURCES own_tests.cpp LIBRARIES emulator)
add_test_program(emulated SOURCES choice_tests.c failure_tests.c host_tests.c setups.c watchdog_tests.c
                 LIBRARIES conformance_suite emulated_kernels library_doubles)

# Only so that the command's GPU reports can be tested. Its times mean nothing.
add_executable(emulated_command two_devices.c ${PROJECT_SOURCE_DIR}/src/cli/process/startup_alone.c)
target_link_libraries(emulated_command PRIVATE batchopt_cli emulated_kernels library_doubles)
set_target_properties(emulated_command PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_test(NAME emulated_devices COMMAND emulated_command devices)
set_tests_properties(emulated_devices PROPERTIES PASS_REGULAR_EXPRESSION "GPU 1: .*: passed")
add_test(NAME emulated_selftest COMMAND emulated_command selftest)
add_test(NAME emulated_bench COMMAND emulated_command bench --family lp --size 4 --count 40)
set_tests_properties(emulated_bench PROPERTIES PASS_REGULAR_EXPRESSION
                     "40 +40 tableau +cuda-thread[^\n]* with transfers\n.*40 +40 [^\n]* without transfers")
add_test(NAME emulated_report COMMAND emulated_command report --family lp --size 3 --count 30
                                      --plot ${CMAKE_CURRENT_BINARY_DIR}/report.png)
set_tests_properties(emulated_report PROPERTIES FAIL_REGULAR_EXPRESSION "FAILED|gnuplot"
                     PASS_REGULAR_EXPRESSION
                     "GPU 1: .*cuda-block +GPU 1: passed.*lp +3 +30 [ .0-9]+ cuda-thread +0 ")

add_executable(emulated_example two_devices.c ${PROJECT_SOURCE_DIR}/examples/device.c)
target_link_libraries(emulated_example PRIVATE emulated_kernels library_doubles)
set_target_properties(emulated_example PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
add_test(NAME emulated_example COMMAND emulated_example)
set_tests_properties(emulated_example PROPERTIES PASS_REGULAR_EXPRESSION "weights sum to 1.000000")

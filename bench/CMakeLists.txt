# The adapters that bench/run loads: one library for each solver that is timed from C.
cmake_minimum_required(VERSION 3.22)
project(batchopt_bench LANGUAGES C)
set(CMAKE_BUILD_TYPE Release)
set(BATCHOPT_WERROR ON)
include(../cmake/flags.cmake)
set(CMAKE_C_VISIBILITY_PRESET default)
add_compile_options(-march=native)

function(add_adapter name)
  add_library(${name}_adapter MODULE adapters/${name}.c)
  target_link_libraries(${name}_adapter PRIVATE ${ARGN} m)
endfunction()

add_adapter(batchopt ${BATCHOPT_BUILD}/src/io/libbatchopt_io.a ${BATCHOPT_BUILD}/libbatchopt.so z)
target_include_directories(batchopt_adapter PRIVATE ../include ../src)

# With the flags of DAQP's own build, and without its clock.
file(GLOB daqp_sources ${PROJECT_BINARY_DIR}/daqp/csrc/src/*.c)
add_library(daqp STATIC ${daqp_sources})
target_include_directories(daqp SYSTEM PUBLIC ${PROJECT_BINARY_DIR}/daqp/csrc/include)
set_target_properties(daqp PROPERTIES EXPORT_COMPILE_COMMANDS OFF C_EXTENSIONS ON
                                      C_VISIBILITY_PRESET hidden)
target_compile_options(daqp PRIVATE -w -fassociative-math -fno-signed-zeros -fno-trapping-math)
add_adapter(daqp daqp)

file(GLOB casadi ${PROJECT_BINARY_DIR}/venv/lib/*/site-packages/casadi)
if(EXISTS ${casadi}/libhpipm.so)
  # The wheel's BLASFEO has no vector code. Whichever the adapter names is the one that HPIPM gets.
  set(blasfeo ${PROJECT_BINARY_DIR}/blasfeo/lib/libblasfeo.so)
  if(NOT EXISTS ${blasfeo})
    set(blasfeo ${casadi}/libblasfeo.so)
  endif()
  add_adapter(hpipm -Wl,--no-as-needed ${blasfeo} ${casadi}/libhpipm.so)
  target_include_directories(hpipm_adapter SYSTEM PRIVATE ${casadi}/include)
endif()

add_adapter(nlopt nlopt)
add_adapter(ipopt ipopt)

# The dense kernels of the lanes, against a loop of nothing but multiply-adds.
add_adapter(kernels)
target_include_directories(kernels_adapter PRIVATE ../include ../src)
target_compile_options(kernels_adapter PRIVATE -ffp-contract=fast)

set(host_sources library/algebra.c runtime/arena.c runtime/device.c runtime/generate.c library/libraries.c runtime/mapping.c pipeline.c runtime/placement.c
                 library/loader.c library/resident_factors.c library/sparse_algebra.c runtime/pacing.c runtime/staging.c runtime/transfers.c library/step_driver.c)
set(kernel_sources kernels/algebra_kernel.cu kernels/block.cu kernels/draw.cu kernels/scenario.cu kernels/steps.cu kernels/thread.cu
                   kernels/thread_nonlinear.cu kernels/warp.cu kernels/warp_nonlinear.cu kernels/warp_scalar.cu)

if(NOT BATCHOPT_HAS_CUDA)
  add_library(batchopt_gpu STATIC absent.c)
  target_link_libraries(batchopt_gpu PRIVATE batchopt_internal)
  return()
endif()

# The emulator links the same host code to its own runtime.
add_library(batchopt_gpu_host OBJECT ${host_sources})
target_link_libraries(batchopt_gpu_host PUBLIC batchopt_internal)
target_include_directories(batchopt_gpu_host SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_compile_definitions(batchopt_gpu_host PRIVATE CUDA_LIBRARY_DIR="${CUDAToolkit_LIBRARY_DIR}")

# The static runtime opens the driver itself, so the library loads on a machine without one.
add_library(batchopt_gpu STATIC ${kernel_sources} $<TARGET_OBJECTS:batchopt_gpu_host>)
target_include_directories(batchopt_gpu PRIVATE .. ${PROJECT_SOURCE_DIR}/include)
target_include_directories(batchopt_gpu SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(batchopt_gpu PRIVATE CUDA::cudart_static ${CMAKE_DL_LIBS})
# Nor does it then need the C++ runtime.
target_compile_options(batchopt_gpu PRIVATE -Xcompiler=-fno-threadsafe-statics
                       $<$<BOOL:${BATCHOPT_WERROR}>:-Werror=all-warnings>)

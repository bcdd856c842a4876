# Chooses the GPUs to compile for. Each gets machine code, and the newest also PTX, which the driver
# compiles for a later GPU on first use. That takes about a minute.

# present is what nvidia-smi prints, as 8.6 on a line for each GPU, and known what nvcc does, as
# compute_86. A GPU that nvcc does not know gets the newest architecture before it.
function(choose_gpu_architectures result present known all_gpus)
  string(REGEX MATCHALL "[0-9]+\\.[0-9]" wanted "${present}")
  string(REPLACE "." "" wanted "${wanted}")
  if(all_gpus)
    set(wanted 75 80 86 89 90 100 120)
  endif()
  string(REGEX MATCHALL "[0-9]+" known "${known}")
  list(SORT known COMPARE NATURAL)

  set(chosen "")
  foreach(gpu ${wanted})
    set(nearest "")
    foreach(architecture ${known})
      if(architecture GREATER_EQUAL 75 AND architecture LESS_EQUAL gpu)
        set(nearest ${architecture})
      endif()
    endforeach()
    list(APPEND chosen ${nearest})
  endforeach()
  if(NOT chosen)
    set(chosen 75) # the oldest, whose PTX runs on all
  endif()
  list(REMOVE_DUPLICATES chosen)
  list(SORT chosen COMPARE NATURAL)
  list(POP_BACK chosen newest)
  list(TRANSFORM chosen APPEND -real)
  set(${result} ${chosen} ${newest} PARENT_SCOPE)
endfunction()

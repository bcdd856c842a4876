# The static library, the rules of cmake --install, and the Debian package.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# One object in which only the public names are global, so that none can clash with a program's.
add_library(batchopt_parts STATIC)
target_link_libraries(batchopt_parts PRIVATE batchopt_core)
set_target_properties(batchopt_parts PROPERTIES LINKER_LANGUAGE C)
add_custom_command(
  OUTPUT batchopt.o
  COMMAND ${CMAKE_LINKER} -r --force-group-allocation -o batchopt.o --whole-archive
          $<TARGET_FILE:batchopt_parts> $<TARGET_FILE:batchopt_gpu>
  COMMAND ${CMAKE_OBJCOPY} --wildcard --keep-global-symbol=bopt_* batchopt.o
  DEPENDS batchopt_parts batchopt_gpu
  VERBATIM)
add_library(batchopt_static STATIC ${PROJECT_BINARY_DIR}/batchopt.o)
add_library(batchopt::static ALIAS batchopt_static)
set_target_properties(batchopt_static PROPERTIES OUTPUT_NAME batchopt EXPORT_NAME static
                                                 LINKER_LANGUAGE C)
set(static_needs -lopenblas -llapacke -lamd -lcamd -lklu -fopenmp -lm)
if(BATCHOPT_HAS_CUDA)
  list(APPEND static_needs -L${CUDAToolkit_LIBRARY_DIR} -lcudart_static -lstdc++ -ldl -lrt -pthread)
endif()
target_link_libraries(batchopt_static INTERFACE ${static_needs})
target_include_directories(batchopt_static INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)

install(TARGETS batchopt batchopt_static EXPORT batchopt
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/batchopt TYPE INCLUDE)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(command batchopt_command batchopt-mpi)
  if(TARGET ${command})
    set_target_properties(${command} PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib})
  endif()
endforeach()
if(TARGET batchopt_command)
  install(TARGETS batchopt_command)
endif()
if(TARGET batchopt-mpi)
  install(TARGETS batchopt-mpi RUNTIME COMPONENT mpi)
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/batchopt)
install(EXPORT batchopt NAMESPACE batchopt:: FILE batchopt-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(batchopt-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/batchopt-config-version.cmake DESTINATION ${package_folder})

# Its paths are relative to itself, so it holds for any --prefix.
file(RELATIVE_PATH lib_to_include ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN static_needs " " static_flags)
configure_file(cmake/batchopt.pc.in batchopt.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/batchopt.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# batchopt-mpi has a package of its own, so that the first needs no MPI.
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The batchopt developers")
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS ${PROJECT_BINARY_DIR})
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_NAME batchopt)
set(CPACK_DEBIAN_UNSPECIFIED_PACKAGE_RECOMMENDS "gnuplot-nox | gnuplot")
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "batchopt (= ${PROJECT_VERSION}), openmpi-bin")
if(BATCHOPT_HAS_CUDA AND NOT BATCHOPT_ALL_GPUS)
  set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_BINARY_DIR}/few-gpus.cmake)
  file(WRITE ${CPACK_PROJECT_CONFIG_FILE}
       "message(WARNING \"This package is compiled only for the CUDA architectures "
       "${CMAKE_CUDA_ARCHITECTURES}. The preset 'package' compiles for every GPU.\")\n")
endif()
include(CPack)

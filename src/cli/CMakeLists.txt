find_path(CJSON_INCLUDE_DIR cjson/cJSON.h REQUIRED)
find_library(CJSON_LIBRARY cjson REQUIRED)

add_library(batchopt_cli OBJECT
  ampl.c bench.c bench_crossover.c bench_recycle.c devices.c expanded.c file_names.c frontier.c
  main.c market_input.c multistart.c options.c output.c plot.c plot_iterates.c plot_portfolios.c
  points.c problem.c report.c resample.c search.c settings.c solve.c trace.c)
target_include_directories(batchopt_cli SYSTEM PUBLIC ${CJSON_INCLUDE_DIR})
target_link_libraries(batchopt_cli PUBLIC batchopt_io ${CJSON_LIBRARY})

add_executable(batchopt_command ranks_alone.c)
target_link_libraries(batchopt_command PRIVATE batchopt_cli batchopt)
set_target_properties(batchopt_command PROPERTIES OUTPUT_NAME batchopt)

if(BATCHOPT_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(MPI_C_FOUND)
  add_executable(batchopt-mpi ranks_mpi.c)
  target_link_libraries(batchopt-mpi PRIVATE batchopt_cli batchopt MPI::MPI_C)
endif()

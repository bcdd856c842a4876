find_path(CJSON_INCLUDE_DIR cjson/cJSON.h REQUIRED)
find_library(CJSON_LIBRARY cjson REQUIRED)

# A folder includes only those that are listed after it.
add_library(batchopt_cli OBJECT
  main.c
  commands/ampl.c commands/bench.c commands/bench_crossover.c commands/bench_recycle.c
  commands/bench_shared.c commands/devices.c commands/frontier.c commands/machine_report.c
  commands/multistart.c commands/race.c commands/resample.c commands/solve.c
  plots/iterates.c plots/plot.c plots/portfolios.c plots/speeds.c
  models/expanded.c models/problem.c models/search.c models/trace.c
  portfolios/market_input.c portfolios/points.c
  options/file_names.c options/options.c options/settings.c
  process/output.c process/ranks.c process/report.c)
target_include_directories(batchopt_cli SYSTEM PUBLIC ${CJSON_INCLUDE_DIR})
target_link_libraries(batchopt_cli PUBLIC batchopt_io ${CJSON_LIBRARY})

add_executable(batchopt_command process/startup_alone.c)
target_link_libraries(batchopt_command PRIVATE batchopt_cli batchopt)
set_target_properties(batchopt_command PROPERTIES OUTPUT_NAME batchopt)

if(BATCHOPT_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(MPI_C_FOUND)
  add_executable(batchopt-mpi process/startup_mpi.c)
  target_link_libraries(batchopt-mpi PRIVATE batchopt_cli batchopt MPI::MPI_C)
endif()

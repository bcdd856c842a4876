# The readers of users' files. Their dependencies stay out of the solver library.
find_package(ZLIB REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

add_library(batchopt_io STATIC
  ampl_operators.c dates.c figures.c history.c history_names.c history_order.c history_table.c
  limits.c market.c mod.c mod_expression.c mod_tokens.c mps.c mps_build.c mps_sections.c nl.c
  nl_stream.c nonlinear.c orlib.c table.c text.c)
target_include_directories(batchopt_io PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(batchopt_io PUBLIC ZLIB::ZLIB ${CSV_LIBRARY} m)

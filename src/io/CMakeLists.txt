# The readers of users' files. Their dependencies stay out of the solver library.
find_package(ZLIB REQUIRED)
find_library(CSV_LIBRARY csv REQUIRED)

# Includes point one way: markets -> tables -> text.h, and ampl -> mps -> text.h.
add_library(batchopt_io STATIC
  text.c
  tables/dates.c tables/figures.c tables/table.c
  markets/history_file.c markets/history_names.c markets/history_order.c markets/history_table.c
  markets/limits.c markets/market.c markets/orlib.c
  mps/build.c mps/mps.c mps/sections.c
  ampl/mod.c ampl/mod_expression.c ampl/mod_tokens.c ampl/model_file.c ampl/nl.c
  ampl/nl_stream.c ampl/nonlinear.c ampl/operators.c)
target_include_directories(batchopt_io PUBLIC .. ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(batchopt_io PUBLIC ZLIB::ZLIB ${CSV_LIBRARY} m)

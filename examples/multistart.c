/* The four minima of Himmelblau's function, from 10,000 starts. */
#include <batchopt/batchopt.h>
#include <stdio.h>

/* (a^2 + b - c)^2 */
static bopt_expr term(bopt_model *m, bopt_expr a, bopt_expr b, double c) {
  const bopt_expr sum = bopt_binary(m, BOPT_ADD, bopt_binary(m, BOPT_MULTIPLY, a, a), b);
  return bopt_binary(m, BOPT_POWER, bopt_binary(m, BOPT_SUBTRACT, sum, bopt_constant(m, c)),
                     bopt_constant(m, 2));
}

int main(void) {
  bopt_model *model = bopt_create_model();
  const bopt_expr x = bopt_add_variable(model), y = bopt_add_variable(model);
  bopt_set_objective(model,
                     bopt_binary(model, BOPT_ADD, term(model, x, y, 11), term(model, y, x, 7)));
  bopt_compile_model(model); /* the search reports a model that failed */

  enum { ROOM = 10 };
  static const double low[] = {-5, -5}, high[] = {5, 5};
  double points[ROOM][2];
  int64_t reached[ROOM];
  const bopt_nlp nlp = BOPT_NLP(.count = 1, .n = 2, .model = model);
  const bopt_starts starts = BOPT_STARTS(.count = 10000, .box_lower = low, .box_upper = high);
  bopt_minima minima = BOPT_MINIMA(.capacity = ROOM, .x = (double *)points, .reached = reached);
  bopt_solver *solver = bopt_create();
  const bopt_error error = bopt_multistart(solver, &nlp, &starts, &minima, NULL);
  if (error) fprintf(stderr, "%s\n", bopt_error_message(solver));
  for (int i = 0; i < minima.found; i++)
    printf("(%.4f, %.4f) from %lld starts\n", points[i][0], points[i][1], (long long)reached[i]);
  bopt_destroy(solver);
  bopt_destroy_model(model);
  return minima.found != 4;
}

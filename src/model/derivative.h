/* Symbolic differentiation in reverse mode. A gradient is further nodes of the graph, so it is as
 * sparse as the formula, shares its terms, and can be differentiated again. */
#pragma once

#include "graph.h"

/* Appends the n entries of the gradient of each root. The roots may be items of that list. */
void differentiate(bopt_model *model, const list *roots, int count, list *gradients);

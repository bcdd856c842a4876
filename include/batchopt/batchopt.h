/* batchopt solves many independent optimization problems in one call. */
#ifndef BATCHOPT_BATCHOPT_H
#define BATCHOPT_BATCHOPT_H

#include "family.h"
#include "gpu.h"
#include "kkt.h"
#include "model.h"
#include "nlp.h"
#include "portfolio.h"
#include "qp.h"
#include "solver.h"
#include "team.h"

#endif

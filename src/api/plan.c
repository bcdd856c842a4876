/* The calls that show a plan. */
#include "solve.h"
#include "validate.h"

#include <stdio.h>

bopt_error export_plan(bopt_solver *solver, job *job, bopt_plan *plan) {
  route made;
  TRY(IMPORT(solver, bopt_plan, method, plan, &made.plan));
  request asked = options_request(solver);
  asked.shown_only = true;
  TRY(make_plan(solver, asked, job, job->qp.count, &made));
  export_struct(&made.plan, sizeof made.plan, plan);
  return BOPT_OK;
}

bopt_error bopt_plan_qp(bopt_solver *solver, const bopt_qp *qp, bopt_plan *plan) {
  job job = {0};
  TRY(import_qp(solver, qp, &job.qp));
  return export_plan(solver, &job, plan);
}

const char *bopt_plan_text(const bopt_plan *plan, char *text, size_t size) {
  if (!text || size == 0) return "";
  if (!plan || !bopt_executor_name(plan->executor) || !plan->kkt_form ||
      !bopt_method_name(plan->method)) {
    snprintf(text, size, "no plan");
    return text;
  }
  const int workers = plan->gpus ? plan->gpus : plan->threads;
  char form[64] = "";
  if (!is_scalar_method(plan->method)) {
    snprintf(form, sizeof form, "%s KKT form of order %d, ",
             plan->kkt_form == BOPT_FORM_PRIMAL ? "primal"
             : plan->kkt_form == BOPT_FORM_DUAL ? "dual"
                                                : "sparse",
             plan->kkt_order);
  }
  snprintf(text, size, "%s, %s%s on %d %s%s, %lld KiB per %s", bopt_method_name(plan->method), form,
           bopt_executor_name(plan->executor), workers, plan->gpus ? "GPU" : "thread",
           workers == 1 ? "" : "s", (long long)(plan->workspace_bytes + 1023) / 1024,
           plan->gpus ? "problem" : "thread");
  return text;
}

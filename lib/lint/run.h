/* One run of the linter: its options, its job and its report. */
#ifndef LIB_LINT_RUN_H
#define LIB_LINT_RUN_H

#include "lib/lint/mending.h"

/* Starts as {0}. Must not move. */
struct lint_run {
    struct setup setup;
    struct setup old_setup; /* of a diff in which a side stands in a revision */
    struct lint_options options;
    struct mending mending; /* with --fix; `job` then lints the result */
    struct lint_job job;
};

enum ipflint_status lint_run(struct lint_run *run, const struct request *request,
                             struct error *error);
void lint_run_free(struct lint_run *run);

#endif

/* --reach, --matrix and --write-policy: what is open, in place of what is wrong. */
#ifndef LIB_LINT_AUDIT_H
#define LIB_LINT_AUDIT_H

#include "analyzer/reach/reach.h"

struct lint_job;

/* Starts as {0}, and must not move. */
struct audit {
    struct reach_table table;
    struct reach reach;
    struct reach before; /* with --diff */
    size_t promises;     /* that --write-policy wrote */
    size_t promises_left_out;
    bool is_left_open;
};

/* Once the job's rules are loaded, and any diff is made. */
bool audit_run(struct lint_job *job, struct error *error);
/* Writes what the options ask for, with the findings where the format has room for them. */
void audit_write(const struct lint_job *job);
void audit_free(struct audit *audit);

#endif

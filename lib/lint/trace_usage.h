/* A trace as a source of usage: it follows each rule across the runs, by its text. */
#ifndef LIB_LINT_TRACE_USAGE_H
#define LIB_LINT_TRACE_USAGE_H

#include "analyzer/usage/usage.h"
#include "sim/trace/history.h"

typedef VECTOR(struct rule_use *) rule_use_vector;

/* Must not move while it is open. */
struct trace_usage {
    struct history history;
    struct usage *usage;
    rule_use_vector *heirs; /* by past rule: those of today's rules that have its text */
    const char *extent;     /* of all the runs that can show a rule to be unused */
};

/* Fills in `usage`, and notes each run that cannot show that. It fails where none can. */
bool trace_usage_open(struct trace_usage *trace, const char *path, struct usage *usage,
                      struct findings *findings, struct error *error);
/* May follow an open that failed. */
void trace_usage_close(struct trace_usage *trace);

#endif

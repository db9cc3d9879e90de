/* --format summary: a run on one screen. */
#ifndef REPORTS_TRACE_SUMMARY_H
#define REPORTS_TRACE_SUMMARY_H

#include <stdio.h>

#include "sim/simulation.h"

struct summary_facts {
    const char *capture;
    const char *assumed;    /* NULL, or the options that were inferred */
    const char *trace_path; /* NULL without a trace */
    int64_t run;
    size_t columns;
};

void trace_summary_write(FILE *out, const struct simulation *simulation,
                         const struct summary_facts *facts);

#endif

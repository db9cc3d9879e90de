/* What --compare found, as text. */
#ifndef REPORTS_TRACE_CHANGES_H
#define REPORTS_TRACE_CHANGES_H

#include <stdio.h>

#include "sim/simulation.h"

enum {
    CHANGES_IN_SUMMARY = 20,
};

/* Lists at most `most` services of each kind, and says how many more there are. */
void trace_changes_write(FILE *out, const struct simulation *simulation, size_t most);
/* All of that but its last line. */
void trace_changes_write_services(FILE *out, const struct flow_comparison *comparison,
                                  const struct symbols *symbols, size_t most);
/* Its last line alone: how many packets were judged, and how many differ. */
void trace_changes_write_total(FILE *out, const struct simulation *simulation);

#endif

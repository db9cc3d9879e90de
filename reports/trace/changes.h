/* What --compare found, as text. */
#ifndef REPORTS_TRACE_CHANGES_H
#define REPORTS_TRACE_CHANGES_H

#include <stdio.h>

#include "sim/simulation.h"

/* Lists at most `most` flows of each kind, and says how many more there are. */
void trace_changes_write(FILE *out, const struct simulation *simulation, size_t most);

#endif

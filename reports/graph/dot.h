/* A flow graph in the language of Graphviz. */
#ifndef REPORTS_GRAPH_DOT_H
#define REPORTS_GRAPH_DOT_H

#include <stdio.h>

#include "reports/graph/graph.h"

void dot_write(FILE *out, const struct graph *graph);

#endif

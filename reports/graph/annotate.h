/* What a graph says beyond the rules: findings and packet counts. */
#ifndef REPORTS_GRAPH_ANNOTATE_H
#define REPORTS_GRAPH_ANNOTATE_H

#include "reports/graph/graph.h"

void graph_mark_findings(struct graph *graph, const struct findings *findings);
void graph_count_packets(struct graph *graph);

#endif

/* What a graph says beyond the rules: findings, packet counts, and which rows are worth showing. */
#ifndef REPORTS_GRAPH_ANNOTATE_H
#define REPORTS_GRAPH_ANNOTATE_H

#include "reports/graph/graph.h"

void graph_mark_findings(struct graph *graph, const struct findings *findings);
void graph_count_packets(struct graph *graph);
/* In a long box, keeps the ends, the rows with arrows, the marked rows and the busiest. */
void graph_fold(struct graph *graph);

#endif

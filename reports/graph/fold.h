/* Which rows are summed up in place of being shown. */
#ifndef REPORTS_GRAPH_FOLD_H
#define REPORTS_GRAPH_FOLD_H

#include "reports/graph/graph.h"

/*
 * Folds the middle of each run of dead rules, and of rules that let nothing in and are the same
 * but for one address or port. A live `pass` or NAT rule is what the reader looks for, so it stays.
 */
void graph_fold_rows(struct graph *graph, const struct dialect *dialect);

#endif

/* A panel's rules as a table, in the HTML labels of dot. */
#ifndef REPORTS_GRAPH_TABLE_H
#define REPORTS_GRAPH_TABLE_H

#include <stdio.h>

#include "reports/graph/layout.h"

/* Arrows may use its ports: `title`, and `wN` and `eN` at the west and east ends of row N. */
void table_write(FILE *out, const struct layout *layout, const struct panel *panel);

#endif

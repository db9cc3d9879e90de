/* The colours of the flow graph. */
#ifndef REPORTS_GRAPH_COLOUR_H
#define REPORTS_GRAPH_COLOUR_H

#include "reports/graph/layout.h"

#define COLOUR_INK "#24292f"
#define COLOUR_FADED "#6e7781"
#define COLOUR_ALARM "#b3261e"
#define COLOUR_SKIP "#b35900"
#define COLOUR_PASS_FILL "#e3f5e1"
#define COLOUR_BLOCK_FILL "#fde7e4"
#define COLOUR_DEAD_FILL "#ececec"

const char *colour_of_box(const struct layout *layout, const struct graph_box *box);
const char *colour_of_arrow(const struct layout *layout, const struct graph_arrow *arrow);

#endif

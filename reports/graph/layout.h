/*
 * Where the boxes go, so that the picture has the shape of a page.
 *
 * Left to itself, dot puts all the groups of one depth in one column, which suits a few groups and
 * makes a strip of thirty. It takes no positions, but it does keep the head of an invisible arrow
 * to the right of its tail. So a large graph is set on shelves: the groups of one list stand side
 * by side in the order of their heads, and the arrows run beneath those that they pass. A long list
 * is cut into parts, which stand side by side too.
 *
 * Only a tree can be shelved with no arrows crossing, so there each group has one arrow, and its
 * other heads name it. Sizes are estimates, since the fonts are Graphviz's choice. They only decide
 * how many boxes share a shelf: a bad one cannot make boxes overlap.
 */
#ifndef REPORTS_GRAPH_LAYOUT_H
#define REPORTS_GRAPH_LAYOUT_H

#include "reports/graph/label.h"
#include "reports/graph/tree.h"

enum {
    LAYOUT_MOST_HEADS_NAMED = 4, /* under the title of a group, on shelves */
};

/* A box, or one part of a long one: a node to dot. */
struct panel {
    const struct graph_box *box;
    size_t first_row;
    size_t end_row;
    size_t part; /* from 0 */
    size_t width;
    size_t height;
    const struct panel *parent; /* NULL where it follows an entry */
    VECTOR(struct panel *) children;
    size_t reach;               /* the fewest columns that it and they need */
    const struct panel *beside; /* the one to its left on its shelf, or NULL */
};

/* A box as it is cut. Most are one part. */
struct box_parts {
    const struct label_size *row_sizes;
    struct panel *parts;
    size_t part_count;
};

struct layout {
    struct arena arena;
    struct arena panels; /* made anew for each shape that is tried */
    const struct graph *graph;
    bool is_shelved;
    size_t rule_width; /* in characters */
    size_t column_gap; /* in points */
    struct box_tree tree;
    struct box_parts *boxes; /* by box id */
};

void layout_plan(struct layout *layout, const struct graph *graph);
void layout_free(struct layout *layout);

/* The last part for GRAPH_NO_ROW, and for the row past the end. */
struct panel *layout_panel(const struct layout *layout, const struct graph_box *box, size_t row);
/* If not, the row that it would leave says where it leads. */
bool layout_draws(const struct layout *layout, const struct graph_arrow *arrow);
/* Whether the groups are so many that only the first on each shelf gets its arrow. */
bool layout_is_crowded(const struct layout *layout);
struct label_wrap layout_rule_wrap(const struct layout *layout, const struct graph_box *box,
                                   size_t row);

#endif

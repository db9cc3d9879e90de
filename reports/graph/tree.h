/* The boxes as a tree: of the arrows that enter each, the one that it hangs from. */
#ifndef REPORTS_GRAPH_TREE_H
#define REPORTS_GRAPH_TREE_H

#include "reports/graph/graph.h"

struct tree_place {
    const struct graph_arrow *way_in; /* NULL for a group that hangs from no rule */
    size_t depth;                     /* 1 for a list, 2 for its groups; 0 until it hangs */
    size_t sibling;                   /* counts the groups that hang from one box */
};

struct box_tree {
    const struct graph_box **order; /* each after the box that it hangs from */
    size_t count;
    size_t root_count;         /* the first in that order follow an entry */
    struct tree_place *places; /* by box id */
    bool is_deep;              /* some branch is as long as a page is wide, and goes no further */
};

void box_tree_build(struct box_tree *tree, const struct graph *graph, struct arena *arena);

#endif

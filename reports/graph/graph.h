/* The flow of packets through NAT, lists and groups, as boxes of rows with arrows between them. */
#ifndef REPORTS_GRAPH_GRAPH_H
#define REPORTS_GRAPH_GRAPH_H

#include "engine/load/firewall.h"
#include "sim/trace/counts.h"

enum tint {
    TINT_PLAIN,
    TINT_PASS,
    TINT_BLOCK,
};

/* One written rule, with all the items of its lists. */
struct graph_row {
    struct span span;
    size_t shown_length; /* leaves out a closing `group NAME`, which the box already says */
    enum tint tint;
    bool is_dead;
    const char *mark; /* the id of its worst finding, or NULL */
    bool has_arrow;
    bool is_counted; /* the trace knows this rule */
    uint64_t packets;
    bool is_shown; /* else it is folded with its neighbours */
};

enum box_kind {
    BOX_MAIN,
    BOX_GROUP,
    BOX_NAT,
    BOX_ACCOUNTING,
};

struct graph_box {
    size_t id;
    enum box_kind kind;
    const char *title;
    const char *footer; /* may be NULL */
    bool is_unreachable;
    VECTOR(struct graph_row) rows;
    string_vector skip_labels;
};

enum arrow_kind {
    ARROW_FLOW,
    ARROW_HEAD,
    ARROW_SKIP,
    ARROW_GROUP_MAP,
    ARROW_UNSEEN, /* only sets a group with no head among the other groups */
};

#define GRAPH_NO_ROW SIZE_MAX

struct graph_arrow {
    enum arrow_kind kind;
    const struct graph_box *from; /* NULL for the entry of `direction` */
    size_t from_row;
    const struct graph_box *to;
    size_t to_row; /* one past the last row for a skip that leaves the list */
    enum direction direction;
    const char *label; /* may be NULL, and is for all but the first skip of a box */
    uint64_t packets;
};

struct graph {
    struct arena arena;
    const struct trace_counts *counts; /* may be NULL */
    const char *title;
    bool names_files; /* a line number alone would not tell which file */
    VECTOR(struct graph_box *) boxes;
    VECTOR(struct graph_arrow) arrows;
};

/* `counts` may be NULL. */
void graph_build(struct graph *graph, const struct firewall *firewall,
                 const struct findings *findings, const struct trace_counts *counts);
void graph_free(struct graph *graph);

#endif

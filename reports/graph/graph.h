/*
 * The flow of packets through NAT, lists and groups, as boxes of rows with arrows between them.
 *
 * A picture is made in steps. graph.c makes a box of each list, annotate.c adds findings and packet
 * counts, and fold.c sums up the rows that nobody looks for. Then layout.c arranges the boxes to
 * fill a page, and dot.c and table.c write them for Graphviz.
 */
#ifndef REPORTS_GRAPH_GRAPH_H
#define REPORTS_GRAPH_GRAPH_H

#include "engine/load/firewall.h"

enum tint {
    TINT_PLAIN,
    TINT_PASS,
    TINT_BLOCK,
};

/* Rows in succession that are drawn as one. */
struct graph_fold {
    size_t first_row;
    const char *text; /* says what they are */
    const char *mark; /* sums up their findings; may be NULL */
    uint64_t packets;
};

/* One written rule, with all the items of its lists. */
struct graph_row {
    struct span span;
    const struct rule *rule; /* its first item; NULL for NAT */
    size_t shown_length;     /* leaves out a closing `group NAME`, which the box already says */
    enum tint tint;
    bool is_dead;
    const char *mark;   /* the id of its worst finding, or NULL */
    size_t first_arrow; /* among those of its box */
    size_t arrow_count;
    bool is_skipped_to;
    bool is_counted; /* the counts know this rule */
    uint64_t packets;
    const struct graph_fold *fold; /* NULL where the row is shown */
};

enum arrow_kind {
    ARROW_FLOW,
    ARROW_HEAD,
    ARROW_SKIP,
    ARROW_GROUP_MAP,
    ARROW_ICMP_HEAD,
};

#define GRAPH_NO_ROW SIZE_MAX

struct graph_arrow {
    enum arrow_kind kind;
    const struct graph_box *from; /* NULL for the entry of `direction` */
    size_t from_row;
    const struct graph_box *to;
    size_t to_row; /* one past the last row for a skip that leaves the list */
    enum direction direction;
    const char *label; /* NULL for a skip, and may be for a flow */
    uint64_t packets;
};

typedef VECTOR(struct graph_arrow *) arrow_vector;

enum box_kind {
    BOX_MAIN,
    BOX_GROUP,
    BOX_NAT,
    BOX_ACCOUNTING,
};

struct graph_box {
    size_t id; /* its index in graph.boxes */
    enum box_kind kind;
    const char *title;
    const char *footer; /* may be NULL */
    bool is_unreachable;
    VECTOR(struct graph_row) rows;
    arrow_vector arrows; /* that leave it: the flows, then row by row */
    arrow_vector heads;  /* that enter it from a rule */
    bool has_skip;
};

struct graph_count {
    bool is_known;
    uint64_t decided;
    uint64_t matched;
};

/* Packet counts, from whatever source. */
struct graph_counts {
    const char *caption;                /* for the title: what they count */
    uint64_t entering[DIRECTION_COUNT]; /* 0 where that is not known */
    struct graph_count (*find)(const void *source, struct span rule);
    const void *source;
};

struct graph {
    struct arena arena;
    const struct graph_counts *counts; /* may be NULL */
    const char *title;
    bool names_files; /* a line number alone would not tell which file */
    VECTOR(struct graph_box *) boxes;
    VECTOR(struct graph_arrow *) arrows;
};

/* `counts` may be NULL. */
void graph_build(struct graph *graph, const struct firewall *firewall,
                 const struct findings *findings, const struct graph_counts *counts);
void graph_free(struct graph *graph);

static inline bool graph_row_is_dead(const struct graph_box *box, size_t row)
{
    return box->is_unreachable || box->rows.items[row].is_dead;
}

#endif

/* Connections as rows of plain ranges, and the table that keeps each list of ranges once. */
#ifndef ANALYZER_REACH_ROWS_H
#define ANALYZER_REACH_ROWS_H

#include "analyzer/sets/range_boxes.h"

enum reach_protocol {
    REACH_TCP,
    REACH_UDP,
    REACH_PING, /* it has every port, so that it needs no case of its own */
    REACH_PROTOCOL_COUNT,
};

/* The sides of a row, as the client writes them. */
enum reach_side {
    REACH_SRC,
    REACH_DST,
    REACH_SRC_PORT,
    REACH_DST_PORT,
    REACH_SIDE_COUNT,
};

/* What must be so for a row to work, and is not known here or is not so for each connection. */
struct reach_condition {
    const char *text;     /* "the source is gate.example and ttl is 255" */
    const char *names[2]; /* by side: NULL, or what a rule calls the host that it must be */
    const char *rest;     /* the text without those; NULL where nothing else is asked */
    bool is_unlikely;     /* it asks that an address which `map` gives be a server's own */
    bool hides_way;       /* it could not be followed to its end, so where that is is a guess */
};

/* All that two rows must share to be made one. Every pointer and list in it is a table's own. */
struct reach_kind {
    enum direction direction;
    uint32_t interface;
    enum family family;
    enum reach_protocol protocol;
    bool is_for_link; /* a rule names its link-local or loopback addresses, so they are no accident
                       */

    bool leaves; /* else it ends at the firewall */
    uint32_t exit;
    bool is_way_supposed; /* --if and --route do not say, so it works if it goes this way */

    /* What the server meets, where NAT has changed it. Else they are empty or NULL. */
    struct address_ranges servers;
    struct address_ranges server_ports;
    const char *server_name; /* stands for `servers`, which are then all that it might be */
    const char *shown_source;

    const struct reach_condition *condition; /* NULL for none */
};

/* Every combination of its values works. */
struct reach_row {
    const struct reach_kind *kind;
    struct address_ranges values[REACH_SIDE_COUNT];
    span_vector lines; /* that pass or translate an opening packet */
    bool by_default;   /* the default passes one, on some leg */
};

typedef VECTOR(struct reach_row) row_vector;

/* Equal things are kept once, so that they compare and hash by address. Starts as {0}. */
struct reach_table {
    struct arena arena;
    struct hashmap lists;
    struct hashmap texts;
    struct hashmap conditions;
    struct hashmap kinds;
    VECTOR(struct address_ranges) all_lists; /* in the order that they came */
    size_t run_count;                        /* in those */
};

/* The family is FAMILY_INET for ports. */
struct address_ranges table_list(struct reach_table *table, struct address_ranges runs,
                                 enum family family);
struct address_ranges table_all_ports(struct reach_table *table);
/* NULL stays NULL. */
const char *table_text(struct reach_table *table, const char *text);
const struct reach_condition *table_condition(struct reach_table *table,
                                              struct reach_condition condition);
const struct reach_kind *table_kind(struct reach_table *table, const struct reach_kind *kind);
void table_free(struct reach_table *table);

/* The algebra of runs.h, with the result in the table. */
struct address_ranges lists_either(struct reach_table *table, struct address_ranges a,
                                   struct address_ranges b, enum family family);
struct address_ranges lists_minus(struct reach_table *table, struct address_ranges a,
                                  struct address_ranges b, enum family family);
struct address_ranges lists_common(struct reach_table *table, struct address_ranges a,
                                   struct address_ranges b, enum family family);
/* In the order of their values. */
int lists_compare_values(struct address_ranges a, struct address_ranges b);

static inline bool lists_equal(struct address_ranges a, struct address_ranges b)
{
    return a.items == b.items;
}

/* Whether they are all that a connection can have, which port 0 is not. */
bool ports_are_all(struct address_ranges ports);

static inline enum family side_family(const struct reach_row *row, enum reach_side side)
{
    return side == REACH_SRC || side == REACH_DST ? row->kind->family : FAMILY_INET;
}

static inline bool kind_hides_way(const struct reach_kind *kind)
{
    return kind->condition != NULL && kind->condition->hides_way;
}

static inline bool kind_is_redirected(const struct reach_kind *kind)
{
    return kind->servers.count > 0;
}

/* Whether they share values on every side, whatever their kinds. */
bool rows_meet(const struct reach_row *a, const struct reach_row *b);
/* A copy of another kind, with lines of its own. */
struct reach_row row_as(struct reach_table *table, const struct reach_row *row,
                        const struct reach_kind *kind);
const char *reach_protocol_name(enum reach_protocol protocol);
void lines_add(struct arena *arena, span_vector *lines, const span_vector *more);
/* Puts them in file order, each once. */
void lines_settle(span_vector *lines);

#endif

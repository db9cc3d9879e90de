/*
 * A whole set as boxes of plain ranges, for output that may leave nothing out. The values of a
 * number field are held as IPv4 addresses are, so that all of runs.h applies to them too.
 */
#ifndef ANALYZER_SETS_RANGE_BOXES_H
#define ANALYZER_SETS_RANGE_BOXES_H

#include "analyzer/sets/runs.h"

enum {
    MOST_VALUE_RUNS = 1 << 19,
};

struct literal {
    const struct unknown *unknown;
    bool holds;
};

typedef VECTOR(struct literal) literal_vector;

/* Every combination of the values, for as long as all the literals are true. */
struct range_box {
    enum family family;
    uint32_t fields; /* a bit for each `enum field` that it speaks of; the others are free */
    struct address_ranges values[FIELD_COUNT];
    literal_vector literals;
};

/* The box lasts as long as the call. Returns whether to go on. */
typedef bool box_visitor(void *context, const struct range_box *box);

/*
 * Visits the boxes of a set that lies in one family. It reads the diagram and makes no node. False
 * where the visitor stops it, or one field has more than `most_runs`, as a mask with holes may.
 */
bool set_visit_boxes(struct packet_set set, enum family family, uint32_t fields, size_t most_runs,
                     box_visitor *visit, void *context);
/* Without its literals. */
struct packet_set set_of_range_box(struct set_store *store, const struct range_box *box);
/*
 * The values that one field has in the set's members of the family. None for the failed set. A list
 * of more than MOST_VALUE_RUNS is unfinished.
 */
struct address_ranges set_values(struct arena *arena, struct packet_set set, enum field field,
                                 enum family family);

static inline struct address_range run_of_numbers(uint32_t first, uint32_t last)
{
    return (struct address_range){bits_from_ipv4(first), bits_from_ipv4(last), NULL};
}

#endif

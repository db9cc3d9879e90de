/* Boxes over the two addresses and the two ports, which are all that most rules tell apart. */
#ifndef ANALYZER_REACH_ENDS_H
#define ANALYZER_REACH_ENDS_H

#include "analyzer/reach/rows.h"

/* Every combination of the values. No two runs of a side touch. */
struct ends {
    enum family family;
    struct address_ranges sides[REACH_SIDE_COUNT];
};

typedef VECTOR(struct ends) ends_vector;

extern const enum field side_fields[REACH_SIDE_COUNT];

/* A bit for each field that a row speaks of: the sides, and the numbers in the IP header. */
uint32_t row_fields(void);

bool ends_meet(const struct ends *a, const struct ends *b);
bool ends_hold(const struct ends *box, const struct fields *packet);
/* They must meet. The result may share lists with them. */
struct ends ends_common(struct arena *arena, const struct ends *a, const struct ends *b);
/* Appends, in the arena, disjoint boxes that hold what `taken` lacks. They must meet. */
void ends_minus(struct arena *arena, const struct ends *box, const struct ends *taken,
                ends_vector *pieces);
/* The one side on which `whole` lacks some of `box`: REACH_SIDE_COUNT for none, -1 for several. */
int ends_sole_overhang(const struct ends *box, const struct ends *whole);
/* Those of the replies. */
struct ends ends_mirror(const struct ends *box);
/* Gives the packet one member's ends, between two hosts if it can. */
void ends_pick(const struct ends *box, struct fields *fields);

static inline enum family ends_side_family(const struct ends *box, enum reach_side side)
{
    return side == REACH_SRC || side == REACH_DST ? box->family : FAMILY_INET;
}

#endif

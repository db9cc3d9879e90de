/*
 * A cheap outer bound on some packets: the bits of family, interface, protocol, ports and
 * addresses on which they all agree. Packets whose ternary masks do not overlap are disjoint.
 */
#ifndef ANALYZER_SETS_TERNARY_MASK_H
#define ANALYZER_SETS_TERNARY_MASK_H

#include "analyzer/sets/packet_set.h"

enum {
    TERNARY_MASK_WORDS = 5,
};

/* All zero, it holds every packet. */
struct ternary_mask {
    uint64_t ones[TERNARY_MASK_WORDS];
    uint64_t zeros[TERNARY_MASK_WORDS];
};

struct ternary_mask ternary_mask_of_match(const struct match *match);
struct ternary_mask ternary_mask_of_set(struct packet_set set);
/*
 * The values that a set has in each of a few fields. It shows holes that a ternary mask does not.
 */
struct set_shadows {
    struct packet_set of_field[3];
};
struct set_shadows set_shadows_of(struct packet_set set);
/* False only where the set has no member within the bound. It gives up early, and makes no node. */
bool set_shadows_meet(const struct set_shadows *shadows, const struct ternary_mask *bound);

/* The same packets with their addresses and their ports swapped. */
struct ternary_mask ternary_mask_mirror(const struct ternary_mask *bound);
/* The longest prefix on which the packets agree in an address field. It has no family. */
struct network ternary_mask_prefix(const struct ternary_mask *bound, enum field field);
/* Leaves in `bound` only what is also in `other`. */
void ternary_mask_narrow(struct ternary_mask *bound, const struct ternary_mask *other);

static inline bool ternary_masks_overlap(const struct ternary_mask *a, const struct ternary_mask *b)
{
    uint64_t conflicts = 0;
    for (size_t i = 0; i < TERNARY_MASK_WORDS; i++)
        conflicts |= (a->ones[i] & b->zeros[i]) | (a->zeros[i] & b->ones[i]);
    return conflicts == 0;
}

#endif

/*
 * A cheap outer bound on some packets: the bits of family, interface, protocol, ports and
 * addresses on which they all agree. Packets whose extents do not overlap are disjoint.
 */
#ifndef ANALYZER_SETS_EXTENT_H
#define ANALYZER_SETS_EXTENT_H

#include "analyzer/sets/packet_set.h"

enum {
    EXTENT_WORDS = 5,
};

/* All zero, it holds every packet. */
struct extent {
    uint64_t ones[EXTENT_WORDS];
    uint64_t zeros[EXTENT_WORDS];
};

struct extent extent_of_match(const struct match *match);
struct extent extent_of_set(struct packet_set set);
/* The longest prefix on which the packets agree in an address field. It has no family. */
struct network extent_prefix(const struct extent *extent, enum field field);
/* Leaves in `extent` only what is also in `other`. */
void extent_narrow(struct extent *extent, const struct extent *other);

static inline bool extents_overlap(const struct extent *a, const struct extent *b)
{
    uint64_t conflicts = 0;
    for (size_t i = 0; i < EXTENT_WORDS; i++)
        conflicts |= (a->ones[i] & b->zeros[i]) | (a->zeros[i] & b->ones[i]);
    return conflicts == 0;
}

#endif

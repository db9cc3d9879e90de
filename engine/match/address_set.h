/* A loaded pool: the longest prefix decides, and the result is kept as sorted ranges. */
#ifndef ENGINE_MATCH_ADDRESS_SET_H
#define ENGINE_MATCH_ADDRESS_SET_H

#include "engine/match/directory.h"
#include "ir/pool.h"

struct address_range {
    struct bits first;
    struct bits last;               /* for IPv4, only the top 32 bits are used */
    const struct pool_entry *entry; /* the one that puts these addresses in the set */
};

/* Disjoint and ascending. */
struct address_ranges {
    const struct address_range *items;
    size_t count;
};

/* An entry that is negated, or that lies in another. */
struct pool_nesting {
    const struct pool_entry *entry;
    const struct pool_entry *outer; /* the narrowest that holds it or repeats it; may be NULL */
};

struct address_set {
    const struct pool *pool;
    struct address_ranges inet;
    struct address_ranges inet6;
    struct directory inet_directory; /* IPv6 networks have too much in common for one */
    /* Those that the ranges leave out: host names with no address, and masks with holes. */
    VECTOR(const struct pool_entry *) loose_entries;
    VECTOR(struct pool_nesting) nestings;
};

/* These two wrap around at the ends of the family's space. */
static inline struct bits address_after(struct bits bits, enum family family)
{
    if (family == FAMILY_INET)
        return bits_from_ipv4(bits_to_ipv4(bits) + 1);
    return (struct bits){bits.high + (bits.low == UINT64_MAX), bits.low + 1};
}

static inline struct bits address_before(struct bits bits, enum family family)
{
    if (family == FAMILY_INET)
        return bits_from_ipv4(bits_to_ipv4(bits) - 1);
    return (struct bits){bits.high - (bits.low == 0), bits.low - 1};
}

const struct address_set *address_set_build(struct arena *arena, const struct pool *pool);
/* NULL where the address is not in the set. */
const struct pool_entry *address_set_find(const struct address_set *set, struct address address);

#endif

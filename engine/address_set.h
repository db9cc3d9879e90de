/* A loaded pool: the longest prefix decides, and the result is kept as sorted ranges. */
#ifndef ENGINE_ADDRESS_SET_H
#define ENGINE_ADDRESS_SET_H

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

struct address_set {
    const struct pool *pool;
    struct address_ranges inet;
    struct address_ranges inet6;
};

/* False for a host name with no address, or a mask with holes. Sets leave such entries out. */
bool pool_entry_is_prefix(const struct pool_entry *entry);
const struct address_set *address_set_build(struct arena *arena, const struct pool *pool);
/* NULL where the address is not in the set. */
const struct pool_entry *address_set_find(const struct address_set *set, struct address address);

#endif

/* Picks the next destination of a dstlist, by its policy. */
#ifndef ENGINE_LOAD_DSTLIST_H
#define ENGINE_LOAD_DSTLIST_H

#include "base/random.h"
#include "engine/packet/packet.h"
#include "ir/pool.h"

/* What a list remembers between picks. */
struct dstlist {
    const struct pool *pool;
    uint32_t hash_seed;
    bool hash_is_big_endian;
    struct random *random; /* NULL picks the first entry */
    const struct pool_entry *last;
    uint64_t *picks; /* of each entry; may be NULL for a list that is used once */
};

/* NULL where the list is empty, or comes to an address of the other family. */
const struct pool_entry *dstlist_pick(struct dstlist *list, const struct flow *flow);
/* A name with no address here gives nat_stand_in(family). */
struct address dstlist_entry_address(const struct pool_entry *entry, enum family family);

#endif

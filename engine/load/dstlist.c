/* The policies of destination lists. */
#include "engine/load/dstlist.h"

#include "base/md5.h"
#include "engine/load/nat_table.h"

enum {
    SEED_SIZE = 4,
    HASHED_ADDRESS_SIZE = 16, /* an IPv4 address is padded with zeros */
};

struct address dstlist_entry_address(const struct pool_entry *entry, enum family family)
{
    if (entry->unresolved != NULL)
        return nat_stand_in(family);
    return (struct address){entry->network.bits, entry->network.family};
}

static size_t index_after(const struct dstlist *list, size_t index)
{
    return (index + 1) % list->pool->entries.count;
}

static size_t last_index(const struct dstlist *list)
{
    return (size_t)(list->last - list->pool->entries.items);
}

/* The least picked of all but the last. IPFilter never counts a connection's end. */
static size_t pick_least_used(const struct dstlist *list)
{
    size_t last = last_index(list);
    size_t best = index_after(list, last);
    for (size_t i = best; i != last; i = index_after(list, i)) {
        if (list->picks[i] < list->picks[best])
            best = i;
    }
    return best;
}

static size_t add_address(uint8_t *bytes, struct address address)
{
    address_to_bytes((struct address){address.bits, FAMILY_INET6}, bytes);
    return HASHED_ADDRESS_SIZE;
}

/* The same hash as IPFilter's on a little-endian machine, so a seed gives the same servers. */
static size_t pick_by_hash(const struct dstlist *list, const struct flow *flow)
{
    uint8_t bytes[SEED_SIZE + 2 * HASHED_ADDRESS_SIZE];
    size_t length = 0;
    for (; length < SEED_SIZE; length++)
        bytes[length] = (uint8_t)(list->hash_seed >> 8 * length);
    if (list->pool->policy != DSTLIST_DST_HASH)
        length += add_address(bytes + length, flow->src);
    if (list->pool->policy != DSTLIST_SRC_HASH)
        length += add_address(bytes + length, flow->dst);
    uint32_t hash = md5_of_short_message(bytes, length).words[0];
    if (list->hash_is_big_endian)
        hash = hash << 24 | (hash & 0xff00) << 8 | (hash >> 8 & 0xff00) | hash >> 24;
    return hash % list->pool->entries.count;
}

static size_t pick_index(struct dstlist *list, const struct flow *flow)
{
    switch (list->pool->policy) {
    case DSTLIST_NO_POLICY:
    case DSTLIST_ROUND_ROBIN:
        return list->last == NULL ? 0 : index_after(list, last_index(list));
    case DSTLIST_CONNECTION:
        return list->last == NULL ? 0 : pick_least_used(list);
    case DSTLIST_RANDOM:
        return list->random == NULL
                   ? 0
                   : random_below(list->random, (uint32_t)list->pool->entries.count);
    case DSTLIST_HASH:
    case DSTLIST_SRC_HASH:
    case DSTLIST_DST_HASH:
        break;
    }
    return pick_by_hash(list, flow);
}

const struct pool_entry *dstlist_pick(struct dstlist *list, const struct flow *flow)
{
    if (list->pool->entries.count == 0)
        return NULL;
    size_t index = pick_index(list, flow);
    const struct pool_entry *entry = &list->pool->entries.items[index];
    enum family family = flow->src.family;
    list->last = dstlist_entry_address(entry, family).family == family ? entry : NULL;
    if (list->last != NULL && list->picks != NULL)
        list->picks[index]++;
    return list->last;
}

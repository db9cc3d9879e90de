/* Flattening nested prefixes into disjoint ranges, and finding an address among them. */
#include "engine/match/address_set.h"

#include "base/memory.h"

enum {
    DEEPEST_NESTING = 129, /* one prefix of each length */
    KEY_BYTES = 17,        /* the prefix length, then the address from its lowest byte */
};

struct prefix {
    struct bits first;
    const struct pool_entry *entry;
    uint8_t length;
};

/* Walks the prefixes in order, with those that hold the current address on a stack. */
struct sweep {
    struct arena *arena;
    struct address_set *set;
    enum family family;
    struct address_range open[DEEPEST_NESTING];
    size_t depth;
    struct bits next; /* the first address that has not been dealt with */
    bool at_end;      /* none is left */
    VECTOR(struct address_range) ranges;
};

static bool pool_entry_is_prefix(const struct pool_entry *entry)
{
    return entry->unresolved == NULL && mask_length(entry->network.mask) >= 0;
}

static uint8_t prefix_key_byte(const struct prefix *prefix, unsigned index)
{
    if (index == 0)
        return prefix->length;
    uint64_t half = index <= 8 ? prefix->first.low : prefix->first.high;
    return (uint8_t)(half >> (index - 1) % 8 * 8);
}

/* False, with nothing moved, where all have the same byte. */
static bool prefixes_sort_by_byte(const struct prefix *from, struct prefix *to, size_t count,
                                  unsigned index)
{
    size_t starts[UINT8_MAX + 2] = {0};
    for (size_t i = 0; i < count; i++)
        starts[prefix_key_byte(&from[i], index) + 1]++;
    for (size_t value = 1; value < COUNT_OF(starts); value++) {
        if (starts[value] == count)
            return false;
        starts[value] += starts[value - 1];
    }
    for (size_t i = 0; i < count; i++)
        to[starts[prefix_key_byte(&from[i], index)]++] = from[i];
    return true;
}

/* By address, then wider first, then as written. A radix sort keeps huge pools linear. */
static struct prefix *prefixes_sort(struct prefix *prefixes, size_t count, enum family family)
{
    struct prefix *spare = memory_resize(NULL, count, sizeof(*spare));
    unsigned unused_bytes = KEY_BYTES - 1 - family_width(family) / 8;
    for (unsigned index = 0; index < KEY_BYTES; index += index == 0 ? unused_bytes + 1 : 1) {
        if (prefixes_sort_by_byte(prefixes, spare, count, index)) {
            struct prefix *sorted = spare;
            spare = prefixes;
            prefixes = sorted;
        }
    }
    free(spare);
    return prefixes;
}

/* Gives the addresses from `next` to `last` to the innermost open prefix. */
static void sweep_advance(struct sweep *sweep, struct bits last)
{
    if (sweep->at_end || bits_compare(sweep->next, last) > 0)
        return;
    const struct pool_entry *entry = sweep->open[sweep->depth - 1].entry;
    if (!entry->negated)
        vector_push(&sweep->ranges, (struct address_range){sweep->next, last, entry});
    sweep->next = address_after(last, sweep->family);
    sweep->at_end = bits_are_zero(sweep->next);
}

static void sweep_close(struct sweep *sweep)
{
    sweep_advance(sweep, sweep->open[sweep->depth - 1].last);
    sweep->depth--;
}

static void sweep_open(struct sweep *sweep, const struct prefix *prefix)
{
    struct address first = {prefix->first, sweep->family};
    struct bits last = network_last(network_from_prefix(first, prefix->length)).bits;
    while (sweep->depth > 0 && bits_compare(sweep->open[sweep->depth - 1].last, first.bits) < 0)
        sweep_close(sweep);
    const struct address_range *outer = sweep->depth > 0 ? &sweep->open[sweep->depth - 1] : NULL;
    if (outer != NULL || prefix->entry->negated)
        vector_push_in(sweep->arena, &sweep->set->nestings,
                       (struct pool_nesting){prefix->entry, outer != NULL ? outer->entry : NULL});
    if (outer != NULL) {
        /* The kernel refuses a second entry for the same network. */
        if (bits_equal(outer->first, first.bits) && bits_equal(outer->last, last))
            return;
        if (!bits_are_zero(first.bits))
            sweep_advance(sweep, address_before(first.bits, sweep->family));
    }
    sweep->next = first.bits;
    sweep->open[sweep->depth++] = (struct address_range){first.bits, last, prefix->entry};
}

static struct address_ranges ranges_build(struct arena *arena, struct address_set *set,
                                          enum family family)
{
    const struct pool *pool = set->pool;
    VECTOR(struct prefix) prefixes = {0};
    for (size_t i = 0; i < pool->entries.count; i++) {
        const struct pool_entry *entry = &pool->entries.items[i];
        if (entry->network.family == family && pool_entry_is_prefix(entry))
            vector_push(&prefixes, (struct prefix){network_first(entry->network).bits, entry,
                                                   (uint8_t)mask_length(entry->network.mask)});
    }
    if (prefixes.count == 0)
        return (struct address_ranges){0};
    prefixes.items = prefixes_sort(prefixes.items, prefixes.count, family);

    struct sweep sweep = {.arena = arena, .set = set, .family = family};
    for (size_t i = 0; i < prefixes.count; i++)
        sweep_open(&sweep, &prefixes.items[i]);
    while (sweep.depth > 0)
        sweep_close(&sweep);
    vector_free(&prefixes);

    struct address_ranges ranges = {NULL, sweep.ranges.count};
    if (ranges.count > 0)
        ranges.items = arena_copy(arena, sweep.ranges.items, ranges.count * sizeof(*ranges.items));
    vector_free(&sweep.ranges);
    return ranges;
}

const struct address_set *address_set_build(struct arena *arena, const struct pool *pool)
{
    struct address_set *set = arena_new(arena, struct address_set);
    set->pool = pool;
    if (pool->kind == POOL_DSTLIST)
        return set;
    set->inet = ranges_build(arena, set, FAMILY_INET);
    set->inet_directory =
        directory_build(arena, set->inet.items, set->inet.count, sizeof(*set->inet.items));
    set->inet6 = ranges_build(arena, set, FAMILY_INET6);
    for (size_t i = 0; i < pool->entries.count; i++) {
        if (!pool_entry_is_prefix(&pool->entries.items[i]))
            vector_push_in(arena, &set->loose_entries, &pool->entries.items[i]);
    }
    return set;
}

const struct pool_entry *address_set_find(const struct address_set *set, struct address address)
{
    const struct address_ranges *ranges = address.family == FAMILY_INET ? &set->inet : &set->inet6;
    size_t low = 0;
    size_t high = ranges->count;
    if (address.family == FAMILY_INET)
        directory_narrow(set->inet_directory, address.bits, &low, &high);
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (bits_compare(ranges->items[middle].first, address.bits) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0 || bits_compare(ranges->items[low - 1].last, address.bits) < 0)
        return NULL;
    return ranges->items[low - 1].entry;
}

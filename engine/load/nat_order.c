/*
 * The order of NAT entries. The kernel keeps a list, in file order, for each key address. For each
 * mask in use, longest first, it masks the packet's address and walks that address's list.
 *
 * Where two entries with different key addresses match one packet, one address has a bit set
 * beyond every mask that can lead to the other, so its list is met first. Ranking each list by its
 * shortest mask therefore gives one order that is right for every packet.
 */
#include "engine/load/nat_order.h"

#include "base/memory.h"
#include "engine/match/index.h"
#include "ir/dialect/nat.h"

struct ranked_entry {
    struct nat_entry *entry;
    int rank;
};

bool nat_entries_share_address(const struct nat_entry *a, const struct nat_entry *b)
{
    return a->direction == b->direction && a->family == b->family && a->key_is_known &&
           b->key_is_known && bits_equal(a->key.bits, b->key.bits);
}

bool nat_entries_are_peers(const struct nat_table *table, const struct nat_entry *a,
                           const struct nat_entry *b)
{
    return nat_entries_share_address(a, b) &&
           (!table->firewall->site->dialect->nat->longest_mask_always_wins ||
            bits_equal(a->key.mask, b->key.mask));
}

static int compare_numbers(int64_t a, int64_t b)
{
    return (a > b) - (a < b);
}

/* Brings peers together, the shortest mask first. */
static int compare_keys(const void *left, const void *right)
{
    const struct nat_entry *a = ((const struct ranked_entry *)left)->entry;
    const struct nat_entry *b = ((const struct ranked_entry *)right)->entry;
    if (a->key_is_known != b->key_is_known)
        return a->key_is_known ? -1 : 1;
    if (a->family != b->family)
        return compare_numbers(a->family, b->family);
    int order = bits_compare(a->key.bits, b->key.bits);
    return order != 0 ? order : bits_compare(a->key.mask, b->key.mask);
}

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked_entry *a = left;
    const struct ranked_entry *b = right;
    return a->rank != b->rank ? compare_numbers(b->rank, a->rank)
                              : compare_numbers(a->entry->id, b->entry->id);
}

static void put_direction_in_order(struct nat_table *table, struct arena *arena,
                                   enum direction direction)
{
    VECTOR(struct ranked_entry) ranked = {0};
    for (size_t i = 0; i < table->entries.count; i++) {
        struct nat_entry *entry = table->entries.items[i];
        if (entry->direction != direction)
            continue;
        int length = mask_length(entry->key.mask);
        vector_push(&ranked, (struct ranked_entry){entry, length});
        table->mask_is_used[direction][entry->family == FAMILY_INET6][length] = true;
    }

    vector_sort(&ranked, compare_keys);
    for (size_t i = 1; i < ranked.count; i++) {
        if (nat_entries_are_peers(table, ranked.items[i - 1].entry, ranked.items[i].entry))
            ranked.items[i].rank = ranked.items[i - 1].rank;
    }
    vector_sort(&ranked, compare_ranks);

    for (size_t i = 0; i < ranked.count; i++) {
        ranked.items[i].entry->position = (uint32_t)i;
        vector_push_in(arena, &table->order[direction], ranked.items[i].entry);
    }
    vector_free(&ranked);
}

static const struct match_index *build_index(struct arena *arena,
                                             const struct nat_entry *const *entries, size_t count)
{
    struct indexed_match *items = memory_alloc(count, sizeof(*items));
    for (size_t i = 0; i < count; i++)
        items[i] = (struct indexed_match){.match = &entries[i]->match, .likely_last = true};
    const struct match_index *index = match_index_build(arena, items, count);
    free(items);
    return index;
}

void nat_table_put_in_order(struct nat_table *table, struct arena *arena)
{
    for (enum direction direction = 0; direction < DIRECTION_COUNT; direction++) {
        put_direction_in_order(table, arena, direction);
        table->index[direction] =
            build_index(arena, table->order[direction].items, table->order[direction].count);
    }
}

unsigned nat_entry_visits(const struct nat_table *table, const struct nat_entry *entry,
                          const struct fields *fields)
{
    const struct dialect *dialect = table->firewall->site->dialect;
    if (dialect->nat->longest_mask_always_wins)
        return 1;

    const bool *mask_is_used = table->mask_is_used[entry->direction][entry->family == FAMILY_INET6];
    struct bits address = entry->direction == DIRECTION_IN ? fields->dst : fields->src;
    unsigned width = family_width(entry->family);
    bool ends_with_zero = dialect->nat->search_ends_with_zero_mask;
    unsigned visits = ends_with_zero && bits_are_zero(entry->key.bits) ? 1 : 0;
    for (unsigned length = 0; length <= width; length++) {
        bool is_tried = mask_is_used[length] || (length == width && !ends_with_zero);
        if (is_tried && bits_equal(bits_and(address, mask_from_length(length)), entry->key.bits))
            visits++;
    }
    return GREATER(visits, 1);
}

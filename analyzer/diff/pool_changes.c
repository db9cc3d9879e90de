#include "analyzer/diff/pool_changes.h"

#include "analyzer/diff/align.h"

/* One family's part of a pool on each side. */
struct pool_pair {
    struct address_ranges ranges[SIDE_COUNT];
    enum family family;
    enum field field;
};

static int range_compare(const struct address_range *a, const struct address_range *b)
{
    int by_first = bits_compare(a->first, b->first);
    return by_first != 0 ? by_first : bits_compare(a->last, b->last);
}

/* Ranges that both sides have cancel out, so a small edit to a huge pool gives a small set. */
static struct packet_set ranges_difference(struct set_store *store, const struct pool_pair *pair)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set only[SIDE_COUNT] = {set_none(store), set_none(store)};
    const struct address_ranges *ranges = pair->ranges;
    size_t at[SIDE_COUNT] = {0, 0};
    while (at[SIDE_OLD] < ranges[SIDE_OLD].count || at[SIDE_NEW] < ranges[SIDE_NEW].count) {
        int order = at[SIDE_OLD] == ranges[SIDE_OLD].count ? 1 : -1;
        if (at[SIDE_OLD] < ranges[SIDE_OLD].count && at[SIDE_NEW] < ranges[SIDE_NEW].count)
            order = range_compare(&ranges[SIDE_OLD].items[at[SIDE_OLD]],
                                  &ranges[SIDE_NEW].items[at[SIDE_NEW]]);
        if (order == 0) {
            at[SIDE_OLD]++;
            at[SIDE_NEW]++;
            continue;
        }
        enum side side = order < 0 ? SIDE_OLD : SIDE_NEW;
        const struct address_range *range = &ranges[side].items[at[side]++];
        struct address first = {range->first, pair->family};
        struct address last = {range->last, pair->family};
        only[side] = set_or(only[side], set_of_addresses(store, pair->field, first, last));
        set_scope_keep_all(scope, only, SIDE_COUNT);
    }
    return set_scope_keep(scope, set_or(set_minus(only[SIDE_OLD], only[SIDE_NEW]),
                                        set_minus(only[SIDE_NEW], only[SIDE_OLD])));
}

static struct packet_set pool_difference(struct set_store *store, const struct test *a,
                                         const struct test *b)
{
    uintptr_t key[] = {(uintptr_t)a->set, (uintptr_t)b->set, a->field};
    struct packet_set difference;
    if (set_recall(store, key, sizeof(key), &difference))
        return difference;
    struct pool_pair inet = {{a->set->inet, b->set->inet}, FAMILY_INET, a->field};
    struct pool_pair inet6 = {{a->set->inet6, b->set->inet6}, FAMILY_INET6, a->field};
    difference = set_or(ranges_difference(store, &inet), ranges_difference(store, &inet6));
    set_remember(difference, key, sizeof(key));
    return difference;
}

static struct packet_set add_pool_differences(struct packet_set changed, const struct match *a,
                                              const struct match *b)
{
    for (size_t i = 0; i < a->count; i++) {
        const struct test *in_a = &a->tests[i];
        const struct test *in_b = &b->tests[i];
        if (in_a->kind == TEST_SET)
            changed = set_or(changed, pool_difference(changed.store, in_a, in_b));
        for (size_t j = 0; in_a->kind == TEST_ANY_OF && j < in_a->any_of.count; j++)
            changed =
                add_pool_differences(changed, &in_a->any_of.matches[j], &in_b->any_of.matches[j]);
    }
    return changed;
}

struct packet_set match_pool_changes(struct set_store *store, const struct match *a,
                                     const struct match *b)
{
    struct packet_set changed = add_pool_differences(set_none(store), a, b);
    if (set_is_empty(changed))
        return changed;
    return set_or(set_and_match(changed, a), set_and_match(changed, b));
}

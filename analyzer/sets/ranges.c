/* Sets from sorted ranges of a field's values, pools above all. */
#include "analyzer/sets/ranges.h"

#include "analyzer/sets/runs.h"
#include "analyzer/sets/ternary_mask.h"

enum {
    SMALL_POOL_RANGES = 64,
    /* With more ranges than this near a set, the whole pool is built, once. */
    MOST_RANGES_AROUND = 2048,
};

/* Ascending, disjoint ranges of one field's values. */
struct field_ranges {
    struct set_store *store;
    enum field field;
    struct bits mask; /* of the bits that count */
};

static size_t count_starting_before(const struct address_range *ranges, size_t count,
                                    struct bits bound)
{
    size_t low = 0;
    while (low < count) {
        size_t middle = low + (count - low) / 2;
        if (bits_compare(ranges[middle].first, bound) < 0)
            low = middle + 1;
        else
            count = middle;
    }
    return low;
}

/* The part of the ranges that starts with `depth` bits of `prefix`. Each range reaches into it. */
static struct packet_set ranges_under(const struct field_ranges *of,
                                      const struct address_range *ranges, size_t count,
                                      struct bits prefix, unsigned depth)
{
    if (count == 0)
        return set_none(of->store);
    struct bits last = bits_and(bits_or(prefix, bits_not(mask_from_length(depth))), of->mask);
    if (bits_compare(ranges->first, prefix) <= 0 && bits_compare(ranges->last, last) >= 0)
        return set_all(of->store);

    struct bits middle = bits_with_bit(prefix, depth);
    size_t lower = count_starting_before(ranges, count, middle);
    bool straddles = lower > 0 && bits_compare(ranges[lower - 1].last, middle) >= 0;
    size_t upper = straddles ? lower - 1 : lower;

    struct set_scope scope = set_scope_enter(of->store);
    struct packet_set zero = ranges_under(of, ranges, lower, prefix, depth + 1);
    if (set_has_failed(zero))
        return zero;
    struct packet_set one = ranges_under(of, ranges + upper, count - upper, middle, depth + 1);
    unsigned variable = of->store->first_variable[of->field] + depth;
    return set_scope_keep(scope, diagram_branch(variable, zero, one));
}

struct packet_set set_of_ranges(struct set_store *store, enum field field, enum family family,
                                struct address_ranges ranges)
{
    struct field_ranges of = {store, field, mask_from_length(field_width(field, family))};
    return set_and(set_of_family(store, family),
                   ranges_under(&of, ranges.items, ranges.count, (struct bits){0}, 0));
}

static struct packet_set set_of_both(struct set_store *store, enum field field,
                                     struct address_ranges inet, struct address_ranges inet6)
{
    return set_or(set_of_ranges(store, field, FAMILY_INET, inet),
                  set_of_ranges(store, field, FAMILY_INET6, inet6));
}

struct pool_key {
    const struct address_set *pool;
    const void *field;
};

static bool pool_recall(struct set_store *store, enum field field, const struct address_set *pool,
                        struct packet_set *set)
{
    struct pool_key key = {pool, &field_table[field]};
    return set_recall(store, &key, sizeof(key), set);
}

struct packet_set set_of_pool(struct set_store *store, enum field field,
                              const struct address_set *pool)
{
    struct packet_set set;
    if (!pool_recall(store, field, pool, &set)) {
        struct pool_key key = {pool, &field_table[field]};
        set = set_of_both(store, field, pool->inet, pool->inet6);
        set_remember_pool(set, &key, sizeof(key));
    }
    return set;
}

bool tests_large_pool(const struct test *test)
{
    return test->kind == TEST_SET &&
           test->set->inet.count + test->set->inet6.count > SMALL_POOL_RANGES;
}

/* The ranges that reach into the prefix, and at most one more at each end. */
static struct address_ranges ranges_around(struct address_ranges ranges, struct network prefix)
{
    if (ranges.count == 0)
        return ranges;
    size_t first = count_starting_before(ranges.items, ranges.count, prefix.bits);
    size_t last = count_starting_before(ranges.items, ranges.count,
                                        bits_or(prefix.bits, bits_not(prefix.mask)));
    first = first > 0 ? first - 1 : 0;
    return (struct address_ranges){ranges.items + first, LESSER(last + 1, ranges.count) - first};
}

/* Appends the ranges that reach into any of the windows. False once they are too many. */
static bool ranges_gather(struct arena *arena, run_vector *gathered, struct address_ranges ranges,
                          struct address_ranges windows, enum family family)
{
    for (size_t i = 0; i < windows.count && ranges.count > 0; i++) {
        struct address_range window = windows.items[i];
        window.first = bits_and(window.first, mask_from_length(family_width(family)));
        struct address_ranges near = runs_touching(ranges, window);
        if (gathered->count + near.count > MOST_RANGES_AROUND)
            return false;
        for (size_t j = 0; j < near.count; j++) {
            if (gathered->count == 0 ||
                !bits_equal(vector_last(gathered)->first, near.items[j].first))
                vector_push_in(arena, gathered, near.items[j]);
        }
    }
    return true;
}

/* For a set whose addresses are few, though they lie far apart. */
static struct packet_set pool_at_addresses(struct packet_set set, enum field field,
                                           const struct address_set *pool)
{
    unsigned first = set.store->first_variable[field];
    unsigned end = first + field_table[field].width;
    struct packet_set others =
        set_and(variables_from(set.store, 0, first),
                variables_from(set.store, end, set.store->variable_count - end));
    struct packet_set values = diagram_exists(set, others);
    if (set_has_failed(values))
        return values;

    struct arena arena = {0};
    run_vector inet = {0};
    run_vector inet6 = {0};
    struct address_ranges windows =
        runs_of_set(&arena, values, field, FAMILY_INET6, NODE_TRUE, MOST_RANGES_AROUND);
    bool are_few = windows.count <= MOST_RANGES_AROUND &&
                   ranges_gather(&arena, &inet, pool->inet, windows, FAMILY_INET) &&
                   ranges_gather(&arena, &inet6, pool->inet6, windows, FAMILY_INET6);
    struct packet_set members = are_few
                                    ? set_of_both(set.store, field, runs_in(&inet), runs_in(&inet6))
                                    : set_of_pool(set.store, field, pool);
    arena_free(&arena);
    return members;
}

struct packet_set pool_around(struct packet_set set, enum field field,
                              const struct address_set *pool)
{
    struct ternary_mask bound = ternary_mask_of_set(set);
    struct network prefix = ternary_mask_prefix(&bound, field);
    struct address_ranges inet = ranges_around(pool->inet, prefix);
    struct address_ranges inet6 = ranges_around(pool->inet6, prefix);
    if (inet.count + inet6.count <= MOST_RANGES_AROUND)
        return set_of_both(set.store, field, inet, inet6);
    struct packet_set whole;
    return pool_recall(set.store, field, pool, &whole) ? whole
                                                       : pool_at_addresses(set, field, pool);
}

struct packet_set sample_of_pool(struct set_store *store, const struct test *test,
                                 enum family family)
{
    struct address_ranges ranges = family == FAMILY_INET ? test->set->inet : test->set->inet6;
    struct packet_set window = set_of_family(store, family);
    if (ranges.count > SMALL_POOL_RANGES) {
        ranges.items += (ranges.count - SMALL_POOL_RANGES) / 2;
        ranges.count = SMALL_POOL_RANGES;
        struct address_range span = {ranges.items->first, ranges.items[ranges.count - 1].last,
                                     NULL};
        window = set_of_ranges(store, test->field, family, (struct address_ranges){&span, 1});
    }
    struct packet_set members = set_of_ranges(store, test->field, family, ranges);
    return test->negated ? set_minus(window, members) : members;
}

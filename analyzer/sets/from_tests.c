/* Packet sets from values, from the tests of lowered rules, and from whole matches. */
#include <assert.h>

#include "analyzer/sets/ranges.h"
#include "base/text.h"

/* Where the set tests only later fields, this makes one node for each bit and copies nothing. */
static struct packet_set set_and_pattern(struct packet_set set, enum field field, struct bits value,
                                         struct bits mask)
{
    struct set_store *store = set.store;
    struct set_scope scope = set_scope_enter(store);
    struct packet_set none = set_none(store);
    for (unsigned bit = field_table[field].width; bit-- > 0;) {
        if (!bits_get(mask, bit))
            continue;
        unsigned variable = store->first_variable[field] + bit;
        set = bits_get(value, bit) ? diagram_branch(variable, none, set)
                                   : diagram_branch(variable, set, none);
    }
    return set_scope_keep(scope, set);
}

struct packet_set set_of_pattern(struct set_store *store, enum field field, struct bits value,
                                 struct bits mask)
{
    return set_and_pattern(set_all(store), field, value, mask);
}

struct packet_set set_of_direction(struct set_store *store, enum direction direction)
{
    struct packet_set out = variables_from(store, DIRECTION_VARIABLE, 1);
    return direction == DIRECTION_OUT ? out : set_not(out);
}

struct packet_set set_of_family(struct set_store *store, enum family family)
{
    if (family == FAMILY_ANY)
        return set_all(store);
    return set_of_number(store, FIELD_FAMILY, family == FAMILY_INET6);
}

static uint32_t largest_value(enum field field)
{
    return UINT32_MAX >> (32 - field_table[field].width);
}

struct packet_set set_of_number(struct set_store *store, enum field field, uint32_t value)
{
    return set_of_bits(store, field, (struct bit_match){value, UINT32_MAX});
}

struct packet_set set_of_range(struct set_store *store, enum field field, uint32_t low,
                               uint32_t high)
{
    high = LESSER(high, largest_value(field));
    if (low > high)
        return set_none(store);
    if (low == high)
        return set_of_number(store, field, low);
    struct address_range range = {bits_from_number(field, low), bits_from_number(field, high),
                                  NULL};
    return set_of_ranges(store, field, FAMILY_ANY, (struct address_ranges){&range, 1});
}

struct packet_set set_of_bits(struct set_store *store, enum field field, struct bit_match bits)
{
    if ((bits.value & ~(bits.mask & largest_value(field))) != 0)
        return set_none(store);
    return set_of_pattern(store, field, bits_from_number(field, bits.value),
                          bits_from_number(field, bits.mask));
}

struct packet_set set_of_network(struct set_store *store, enum field field, struct network network)
{
    struct bits mask = bits_and(network.mask, mask_from_length(family_width(network.family)));
    return set_and(set_of_family(store, network.family),
                   set_of_pattern(store, field, network.bits, mask));
}

struct packet_set set_of_addresses(struct set_store *store, enum field field, struct address first,
                                   struct address last)
{
    struct address_range range = {first.bits, last.bits, NULL};
    size_t count = bits_compare(first.bits, last.bits) <= 0 ? 1 : 0;
    return set_of_ranges(store, field, first.family, (struct address_ranges){&range, count});
}

struct packet_set set_of_unknown(struct set_store *store, const struct unknown *unknown)
{
    assert(store->first_unknown + unknown->id < store->variable_count);
    return variables_from(store, store->first_unknown + unknown->id, 1);
}

struct packet_set set_of_nat_tag(struct set_store *store, const char *tag)
{
    struct packet_set packets = set_all(store);
    for (size_t i = 0; i < store->nat_tags.count; i++) {
        const struct unknown *unknown = store->nat_tags.items[i];
        struct packet_set tagged = set_of_unknown(store, unknown);
        packets = text_equal(unknown_nat_tag(unknown), tag) ? set_and(packets, tagged)
                                                            : set_minus(packets, tagged);
    }
    return packets;
}

struct packet_set set_of_fields(struct set_store *store, const struct fields *fields)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_all(store);
    for (size_t i = FIELD_COUNT; i-- > 0;) {
        enum field field = field_order[i];
        struct bits mask = mask_from_length(field_width(field, fields_family(fields)));
        set = set_and_pattern(set, field, fields_bits(fields, field), mask);
    }
    return set_scope_keep(scope, set_and(set_of_direction(store, fields->direction), set));
}

struct packet_set set_of_hosts(struct set_store *store, const struct fields *fields)
{
    struct address src = fields_address(fields, FIELD_SRC);
    struct address dst = fields_address(fields, FIELD_DST);
    return set_and(set_of_addresses(store, FIELD_SRC, src, src),
                   set_of_addresses(store, FIELD_DST, dst, dst));
}

static struct packet_set set_of_any(struct set_store *store, const struct match *matches,
                                    size_t count)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_none(store);
    /* From the last, since later unknowns have later variables, and each then adds one node. */
    for (size_t i = count; i-- > 0;)
        set = set_scope_keep(scope, set_or(set, set_of_match(store, &matches[i])));
    return set;
}

/* As if the test were not negated. */
static struct packet_set set_of_condition(struct set_store *store, const struct test *test)
{
    switch (test->kind) {
    case TEST_RANGE:
        return set_of_range(store, test->field, test->range.low, test->range.high);
    case TEST_BITS:
        return set_of_bits(store, test->field, test->bits);
    case TEST_NETWORK:
        return set_of_pattern(store, test->field, test->network.bits, test->network.mask);
    case TEST_SET:
        return set_of_pool(store, test->field, test->set);
    case TEST_UNKNOWN:
        return set_of_unknown(store, test->unknown);
    default:
        return set_of_any(store, test->any_of.matches, test->any_of.count);
    }
}

static struct packet_set set_and_test(struct packet_set set, const struct test *test)
{
    struct packet_set condition = set_of_condition(set.store, test);
    return test->negated ? set_minus(set, condition) : set_and(set, condition);
}

struct packet_set set_of_test(struct set_store *store, const struct test *test)
{
    return set_and_test(set_all(store), test);
}

bool match_has_large_pool(const struct match *match)
{
    for (size_t i = 0; i < match->count; i++) {
        if (tests_large_pool(&match->tests[i]))
            return true;
    }
    return false;
}

/* The same as set_and_test, and cheaper for the commonest tests above a set of later fields. */
static struct packet_set set_under_test(struct packet_set set, const struct test *test)
{
    if (test->negated || test->field == FIELD_COUNT || set_has_failed(set) ||
        node_variable(set.node) <
            set.store->first_variable[test->field] + field_table[test->field].width)
        return set_and_test(set, test);
    if (test->kind == TEST_NETWORK)
        return set_and_pattern(set, test->field, test->network.bits, test->network.mask);
    if (test->kind != TEST_RANGE || test->range.low != test->range.high ||
        test->range.low > largest_value(test->field))
        return set_and_test(set, test);
    return set_and_pattern(set, test->field, bits_from_number(test->field, test->range.low),
                           bits_from_number(test->field, UINT32_MAX));
}

/* All the tests but those of large pools. It is built from the last variable up. */
static struct packet_set set_of_small_tests(struct set_store *store, const struct match *match)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_all(store);
    for (size_t place = FIELD_COUNT + 1; place-- > 0;) {
        enum field field = place == FIELD_COUNT ? FIELD_COUNT : field_order[place];
        for (size_t i = 0; i < match->count; i++) {
            const struct test *test = &match->tests[i];
            if (test->field == field && !tests_large_pool(test))
                set = set_scope_keep(scope, set_under_test(set, test));
        }
    }
    return set_scope_keep(scope, set);
}

struct packet_set set_and_match(struct packet_set set, const struct match *match)
{
    struct set_scope scope = set_scope_enter(set.store);
    set = set_and(set, set_of_small_tests(set.store, match));
    for (size_t i = 0; i < match->count && set_is_inhabited(set); i++) {
        const struct test *test = &match->tests[i];
        if (tests_large_pool(test)) {
            struct packet_set members = pool_around(set, test->field, test->set);
            set = test->negated ? set_minus(set, members) : set_and(set, members);
        }
    }
    return set_scope_keep(scope, set);
}

struct packet_set set_near_in_pools(struct packet_set set, const struct match *match,
                                    const struct fields *fields)
{
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (tests_large_pool(test)) {
            struct address address = fields_address(fields, test->field);
            struct network near = network_from_prefix(address, family_width(address.family) / 2);
            set = set_and(set, set_of_network(set.store, test->field, near));
        }
    }
    return set;
}

struct packet_set set_minus_match(struct packet_set set, const struct match *match)
{
    struct set_scope scope = set_scope_enter(set.store);
    return set_scope_keep(scope, set_minus(set, set_and_match(set, match)));
}

struct packet_set set_of_match(struct set_store *store, const struct match *match)
{
    return set_and_match(set_all(store), match);
}

struct packet_set set_split(const struct match *match, struct packet_set then,
                            struct packet_set otherwise)
{
    struct set_store *store = then.store;
    struct set_scope scope = set_scope_enter(store);
    if (match_has_large_pool(match)) {
        return set_scope_keep(
            scope, set_or(set_and_match(then, match), set_minus_match(otherwise, match)));
    }
    struct packet_set condition;
    if (!set_recall(store, (const void *)&match, sizeof(match), &condition)) {
        condition = set_of_match(store, match);
        set_remember(condition, (const void *)&match, sizeof(match));
    }
    return set_scope_keep(scope, diagram_choose(condition, then, otherwise));
}

struct packet_set set_sample_of_match(struct set_store *store, const struct match *match)
{
    struct set_scope scope = set_scope_enter(store);
    struct packet_set set = set_of_small_tests(store, match);
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        if (tests_large_pool(test)) {
            set = set_and(set, set_or(sample_of_pool(store, test, FAMILY_INET),
                                      sample_of_pool(store, test, FAMILY_INET6)));
        }
    }
    return set_scope_keep(scope, set);
}

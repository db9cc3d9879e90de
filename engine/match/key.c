/* Reducing a match to the bits and port bounds that it demands. */
#include "engine/match/key.h"

static void pattern_demand(struct match_pattern *pattern, enum key_word word, uint64_t value,
                           uint64_t mask)
{
    uint64_t shared = pattern->mask.word[word] & mask;
    if (((pattern->value.word[word] ^ value) & shared) != 0)
        pattern->is_exact = false; /* a contradiction, which the full match will find */
    pattern->value.word[word] |= value & mask & ~shared;
    pattern->mask.word[word] |= mask;
}

/* The leading bits that all numbers from `first` to `last` share. */
static uint64_t shared_prefix_mask(uint64_t first, uint64_t last)
{
    uint64_t differing = first ^ last;
    for (unsigned shift = 1; shift < 64; shift *= 2)
        differing |= differing >> shift;
    return ~differing;
}

static void pattern_demand_address(struct match_pattern *pattern, enum field field,
                                   struct bits value, struct bits mask)
{
    pattern_demand(pattern, field == FIELD_SRC ? KEY_SRC_HIGH : KEY_DST_HIGH, value.high,
                   mask.high);
    pattern_demand(pattern, field == FIELD_SRC ? KEY_SRC_LOW : KEY_DST_LOW, value.low, mask.low);
}

static void pattern_demand_set(struct match_pattern *pattern, const struct test *test)
{
    const struct address_set *set = test->set;
    if ((set->inet.count == 0) == (set->inet6.count == 0))
        return;
    const struct address_ranges *ranges = set->inet.count > 0 ? &set->inet : &set->inet6;
    struct bits first = ranges->items[0].first;
    struct bits last = ranges->items[ranges->count - 1].last;
    pattern_demand_address(pattern, test->field, first,
                           (struct bits){shared_prefix_mask(first.high, last.high), 0});
}

/* -1 for a field that is not in the key. */
static int number_shift(enum field field)
{
    switch (field) {
    case FIELD_DST_PORT:
        return KEY_DST_PORT_SHIFT;
    case FIELD_SRC_PORT:
        return KEY_SRC_PORT_SHIFT;
    case FIELD_PROTOCOL:
        return KEY_PROTOCOL_SHIFT;
    case FIELD_TRANSPORT:
        return KEY_TRANSPORT_SHIFT;
    case FIELD_FAMILY:
        return KEY_FAMILY_SHIFT;
    case FIELD_INTERFACE:
        return KEY_INTERFACE_SHIFT;
    default:
        return -1;
    }
}

/* Whether the pattern now says all that the test does. */
static bool pattern_demand_range(struct match_pattern *pattern, const struct test *test)
{
    int shift = number_shift(test->field);
    uint64_t largest = test->field == FIELD_INTERFACE
                           ? KEY_LAST_INTERFACE
                           : (UINT64_C(1) << field_table[test->field].width) - 1;
    if (test->field == FIELD_INTERFACE && test->range.high >= KEY_LAST_INTERFACE)
        return false;
    if (shift < 0 || test->range.low > test->range.high || test->range.high > largest)
        return false;
    uint64_t mask = shared_prefix_mask(test->range.low, test->range.high) & largest;
    pattern_demand(pattern, KEY_NUMBERS, (uint64_t)test->range.low << shift, mask << shift);

    uint64_t lane = largest << shift;
    uint64_t least = GREATER(pattern->least & lane, (uint64_t)test->range.low << shift);
    uint64_t most = LESSER(pattern->most & lane, (uint64_t)test->range.high << shift);
    pattern->least = (pattern->least & ~lane) | least;
    pattern->most = (pattern->most & ~lane) | most;
    return true;
}

static bool pattern_demand_test(struct match_pattern *pattern, const struct test *test)
{
    if (test->negated)
        return false;
    switch (test->kind) {
    case TEST_RANGE:
        return pattern_demand_range(pattern, test);
    case TEST_NETWORK:
        pattern_demand_address(pattern, test->field, test->network.bits, test->network.mask);
        return test->network.mask.low == 0 && !network_has_host_bits(test->network);
    case TEST_SET:
        pattern_demand_set(pattern, test);
        return false;
    default:
        return false;
    }
}

struct match_pattern match_pattern_of(const struct match *match)
{
    struct match_pattern pattern = {.most = ~KEY_SPARE_BITS, .is_exact = true};
    for (size_t i = 0; i < match->count; i++) {
        if (!pattern_demand_test(&pattern, &match->tests[i]))
            pattern.is_exact = false;
    }
    return pattern;
}

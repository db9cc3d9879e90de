/* Building tests, and trying them on one packet. */
#include "engine/match/match.h"

struct test test_all(struct arena *arena, const struct test *tests, size_t count)
{
    struct match *match = arena_new(arena, struct match);
    if (count > 0)
        *match = (struct match){arena_copy(arena, tests, count * sizeof(*tests)), count};
    return (struct test){.kind = TEST_ANY_OF, .field = FIELD_COUNT, .any_of = {match, 1}};
}

struct test test_any(struct arena *arena, const struct test *tests, size_t count)
{
    struct match *matches = arena_alloc(arena, count, sizeof(*matches));
    for (size_t i = 0; i < count; i++)
        matches[i] = match_of_test(arena, tests[i]);
    return (struct test){.kind = TEST_ANY_OF, .field = FIELD_COUNT, .any_of = {matches, count}};
}

struct match match_of_test(struct arena *arena, struct test test)
{
    if (test.kind == TEST_ANY_OF && test.any_of.count == 1 && !test.negated)
        return test.any_of.matches[0];
    return (struct match){arena_copy(arena, &test, sizeof(test)), 1};
}

static bool any_match_holds(const struct test *test, const struct fields *fields,
                            const struct oracle *oracle)
{
    for (size_t i = 0; i < test->any_of.count; i++) {
        if (match_holds(&test->any_of.matches[i], fields, oracle))
            return true;
    }
    return false;
}

static bool condition_holds(const struct test *test, const struct fields *fields,
                            const struct oracle *oracle)
{
    switch (test->kind) {
    case TEST_RANGE:
        return fields->number[test->field] >= test->range.low &&
               fields->number[test->field] <= test->range.high;
    case TEST_BITS:
        return (fields->number[test->field] & test->bits.mask) == test->bits.value;
    case TEST_NETWORK:
        return bits_equal(bits_and(fields_address(fields, test->field).bits, test->network.mask),
                          test->network.bits);
    case TEST_SET:
        return address_set_find(test->set, fields_address(fields, test->field)) != NULL;
    case TEST_UNKNOWN:
        return oracle != NULL && oracle->holds(oracle->context, test->unknown);
    case TEST_ANY_OF:
        return any_match_holds(test, fields, oracle);
    }
    return false;
}

bool test_holds(const struct test *test, const struct fields *fields, const struct oracle *oracle)
{
    return condition_holds(test, fields, oracle) != test->negated;
}

NOT_INLINED bool match_holds(const struct match *match, const struct fields *fields,
                             const struct oracle *oracle)
{
    for (size_t i = 0; i < match->count; i++) {
        if (!test_holds(&match->tests[i], fields, oracle))
            return false;
    }
    return true;
}

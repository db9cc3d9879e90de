#include "analyzer/query/match_shape.h"

static bool test_is_about(const struct test *test, enum field field)
{
    if (test->kind == TEST_UNKNOWN)
        return test->unknown->field == field;
    if (test->kind == TEST_NETWORK && bits_are_zero(test->network.mask))
        return false;
    if (test->kind != TEST_ANY_OF)
        return test->field == field;
    for (size_t i = 0; i < test->any_of.count; i++) {
        if (match_tests_field(&test->any_of.matches[i], field))
            return true;
    }
    return false;
}

bool match_tests_field(const struct match *match, enum field field)
{
    for (size_t i = 0; i < match->count; i++) {
        if (test_is_about(&match->tests[i], field))
            return true;
    }
    return false;
}

static bool test_admits(const struct test *test, enum field field, uint32_t value)
{
    if (test->kind == TEST_ANY_OF && !test->negated) {
        for (size_t i = 0; i < test->any_of.count; i++) {
            if (match_admits(&test->any_of.matches[i], field, value))
                return true;
        }
        return false;
    }
    if ((test->kind != TEST_RANGE && test->kind != TEST_BITS) || test->field != field)
        return true;
    struct fields fields = {0};
    fields.number[field] = value;
    return test_holds(test, &fields, NULL);
}

bool match_admits(const struct match *match, enum field field, uint32_t value)
{
    for (size_t i = 0; i < match->count; i++) {
        if (!test_admits(&match->tests[i], field, value))
            return false;
    }
    return true;
}

static bool test_implies(const struct test *narrow, const struct test *wide)
{
    if (narrow->kind != wide->kind || narrow->field != wide->field || narrow->negated ||
        wide->negated)
        return false;
    switch (wide->kind) {
    case TEST_RANGE:
        return wide->range.low <= narrow->range.low && narrow->range.high <= wide->range.high;
    case TEST_BITS:
        return (wide->bits.mask & ~narrow->bits.mask) == 0 &&
               (narrow->bits.value & wide->bits.mask) == wide->bits.value;
    case TEST_NETWORK:
        return bits_equal(bits_and(narrow->network.mask, wide->network.mask), wide->network.mask) &&
               bits_equal(bits_and(narrow->network.bits, wide->network.mask), wide->network.bits);
    default:
        return false;
    }
}

bool match_plainly_implies(const struct match *narrow, const struct match *wide)
{
    for (size_t i = 0; i < wide->count; i++) {
        size_t j = 0;
        while (j < narrow->count && !test_implies(&narrow->tests[j], &wide->tests[i]))
            j++;
        if (j == narrow->count)
            return false;
    }
    return true;
}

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

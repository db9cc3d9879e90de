#include "sim/replay/log_match.h"

static enum certainty any_match_answer(const struct test *test, const struct partial_packet *packet,
                                       const struct test **open)
{
    enum certainty best = MATCHES_NOT;
    for (size_t i = 0; i < test->any_of.count && best != MATCHES_SURELY; i++) {
        enum certainty answer = match_answer(&test->any_of.matches[i], packet, open);
        best = GREATER(best, answer);
    }
    return best;
}

static bool test_is_open(const struct test *test, const struct partial_packet *packet)
{
    if (test->kind == TEST_UNKNOWN)
        return true;
    if (test->kind == TEST_SET && packet->doubts_nested_pools && test->set->nestings.count > 0 &&
        test->set->pool->kind == POOL_TREE &&
        test_holds(test, &packet->fields, NULL) != test->negated)
        return true;
    if (test->kind == TEST_BITS && test->field == FIELD_TRAITS) {
        uint32_t differing = packet->fields.number[FIELD_TRAITS] ^ test->bits.value;
        return (test->bits.mask & packet->hidden.traits) != 0 &&
               (test->bits.mask & ~packet->hidden.traits & differing) == 0;
    }
    return (packet->hidden.fields & field_bit(test->field)) != 0 &&
           !(test->kind == TEST_NETWORK && bits_are_zero(test->network.mask));
}

static enum certainty test_answer(const struct test *test, const struct partial_packet *packet,
                                  const struct test **open)
{
    if (test->kind == TEST_ANY_OF) {
        enum certainty answer = any_match_answer(test, packet, open);
        return test->negated ? (enum certainty)(MATCHES_SURELY - answer) : answer;
    }
    if (!test_is_open(test, packet))
        return test_holds(test, &packet->fields, NULL) ? MATCHES_SURELY : MATCHES_NOT;
    *open = test;
    return MATCHES_MAYBE;
}

enum certainty match_answer(const struct match *match, const struct partial_packet *packet,
                            const struct test **open)
{
    const struct test *first_open = NULL;
    for (size_t i = 0; i < match->count; i++) {
        const struct test *own = NULL;
        enum certainty answer = test_answer(&match->tests[i], packet, &own);
        if (answer == MATCHES_NOT)
            return MATCHES_NOT;
        if (answer == MATCHES_MAYBE && first_open == NULL)
            first_open = own;
    }
    if (first_open == NULL)
        return MATCHES_SURELY;
    *open = first_open;
    return MATCHES_MAYBE;
}

#include "engine/match/miss.h"

#include "base/macros.h"

#define FIELD_BIT(field) (UINT32_C(1) << (field))

enum {
    ADDRESS_FIELDS = FIELD_BIT(FIELD_SRC) | FIELD_BIT(FIELD_DST),
    PORT_FIELDS = FIELD_BIT(FIELD_SRC_PORT) | FIELD_BIT(FIELD_DST_PORT),
    ICMP_FIELDS = FIELD_BIT(FIELD_ICMP_TYPE) | FIELD_BIT(FIELD_ICMP_CODE),
    TRANSPORT_FIELDS = PORT_FIELDS | ICMP_FIELDS | FIELD_BIT(FIELD_TCP_FLAGS),
};

static bool field_is_address(enum field field)
{
    return field == FIELD_SRC || field == FIELD_DST;
}

/* A compound test is about an address if any part is, and else about what its first part is. */
static enum field test_subject(const struct test *test)
{
    if (test->kind != TEST_ANY_OF)
        return test->field;
    enum field subject = FIELD_COUNT;
    for (size_t i = 0; i < test->any_of.count; i++) {
        const struct match *match = &test->any_of.matches[i];
        for (size_t j = 0; j < match->count; j++) {
            enum field field = test_subject(&match->tests[j]);
            if (field_is_address(field))
                return field;
            subject = subject == FIELD_COUNT ? field : subject;
        }
    }
    return subject;
}

static const struct unknown *test_unknown_address(const struct test *test)
{
    if (test->negated)
        return NULL;
    if (test->kind == TEST_UNKNOWN)
        return field_is_address(test->field) ? test->unknown : NULL;
    for (size_t i = 0; test->kind == TEST_ANY_OF && i < test->any_of.count; i++) {
        const struct match *match = &test->any_of.matches[i];
        for (size_t j = 0; j < match->count; j++) {
            const struct unknown *unknown = test_unknown_address(&match->tests[j]);
            if (unknown != NULL)
                return unknown;
        }
    }
    return NULL;
}

/* Of the fields whose tests fail, those that cannot help it, given the others. */
static uint32_t fields_that_follow(uint32_t failing)
{
    uint32_t following = 0;
    if (failing & FIELD_BIT(FIELD_FAMILY))
        following |= ADDRESS_FIELDS;
    if (failing & FIELD_BIT(FIELD_PROTOCOL))
        following |= FIELD_BIT(FIELD_TCP_FLAGS) | FIELD_BIT(FIELD_TRANSPORT);
    if (failing & FIELD_BIT(FIELD_TRANSPORT))
        following |= TRANSPORT_FIELDS;
    if (failing & FIELD_BIT(FIELD_ICMP_TYPE))
        following |= FIELD_BIT(FIELD_ICMP_CODE);
    return following;
}

/* A rule for a service of another protocol, or for ports where the protocol has none. */
static bool failures_show_other_protocol(uint32_t failing, const struct fields *fields)
{
    if (failing & FIELD_BIT(FIELD_PROTOCOL))
        return (failing & (PORT_FIELDS | ICMP_FIELDS)) != 0;
    return (failing & FIELD_BIT(FIELD_TRANSPORT)) &&
           !fields_have_trait(fields, TRAIT_FRAG_BODY | TRAIT_SHORT);
}

/* `tcp/udp` also fails for TCP or UDP whose header cannot be reached. */
static enum field test_subject_for(const struct test *test, const struct fields *fields)
{
    enum field field = test_subject(test);
    uint32_t protocol = fields->number[FIELD_PROTOCOL];
    bool lacks_header =
        (protocol == PROTO_TCP || protocol == PROTO_UDP) && fields->number[FIELD_TRANSPORT] == 0;
    return field == FIELD_PROTOCOL && test->kind == TEST_ANY_OF && lacks_header ? FIELD_TRANSPORT
                                                                                : field;
}

bool match_miss_find(const struct match *match, const struct miss_query *query,
                     struct match_miss *miss)
{
    *miss = (struct match_miss){0};
    const struct test *first_failed[FIELD_COUNT + 1] = {0};
    uint32_t failing = 0;
    for (size_t i = 0; i < match->count; i++) {
        const struct test *test = &match->tests[i];
        enum field field = test_subject_for(test, query->fields);
        if (test_holds(test, query->fields, query->oracle)) {
            miss->names_service |=
                !test->negated && (field == FIELD_DST_PORT || field == FIELD_ICMP_TYPE);
            miss->names_address |= !test->negated && field_is_address(field);
        } else if (test->kind == TEST_ANY_OF && field == FIELD_COUNT) {
            return false;
        } else if (first_failed[field] == NULL) {
            first_failed[field] = test;
            failing |= FIELD_BIT(field);
        }
    }
    if (failures_show_other_protocol(failing, query->fields))
        return false;

    failing &= ~fields_that_follow(failing);
    for (enum field field = 0; field <= FIELD_COUNT; field++) {
        if (!(failing & FIELD_BIT(field)))
            continue;
        if (miss->count == MOST_FAILED_TESTS)
            return false;
        const struct test *test = first_failed[field];
        miss->failed[miss->count++] = (struct failed_test){
            test, field, test_unknown_address(test),
            .holds_across_nat = (FIELD_BIT(field) & (ADDRESS_FIELDS | PORT_FIELDS)) != 0 &&
                                query->across_nat != NULL &&
                                test_holds(test, query->across_nat, query->oracle)};
    }
    return true;
}

unsigned failed_test_distance(const struct failed_test *failed)
{
    if (failed->holds_across_nat)
        return 1;
    if (failed->unknown != NULL)
        return 2;
    switch (failed->field) {
    case FIELD_TCP_FLAGS:
    case FIELD_TRAITS:
    case FIELD_TRANSPORT:
        return 2;
    case FIELD_FAMILY:
    case FIELD_INTERFACE:
    case FIELD_PROTOCOL:
        return 5;
    default:
        return 3;
    }
}

/* A service that is moved often keeps its last digits: 2222 for 22, or 8443 for 443. */
static bool ports_look_alike(uint32_t a, uint32_t b)
{
    uint32_t modulus = 100;
    while (modulus <= LESSER(a, b))
        modulus *= 10;
    return GREATER(a, b) % modulus == LESSER(a, b);
}

uint32_t failed_test_gap(const struct failed_test *failed, const struct fields *fields)
{
    const struct test *test = failed->test;
    if (test->negated)
        return 0;
    if (test->kind == TEST_RANGE && (FIELD_BIT(test->field) & PORT_FIELDS)) {
        uint32_t port = fields->number[test->field];
        if (test->range.low == test->range.high && ports_look_alike(port, test->range.low))
            return 0;
        return port < test->range.low ? test->range.low - port : port - test->range.high;
    }
    if (test->kind != TEST_NETWORK)
        return 0;
    struct address address = fields_address(fields, test->field);
    unsigned width = family_width(address.family);
    unsigned shared = 0;
    while (shared < width && bits_get(address.bits, shared) == bits_get(test->network.bits, shared))
        shared++;
    return width - shared;
}

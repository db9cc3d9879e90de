/*
 * A rule's condition, lowered to tests on fields. Nothing downstream looks at rule syntax.
 *
 * A match holds if all its tests do. The simulator evaluates them on one packet, and the analyzer
 * turns the same tests into a set. A test on what is unknown offline asks an oracle. Those come
 * last, so that it hears only of conditions that matter.
 *
 * index.h finds the matches of a long list that hold, in order. It must agree with trying each in
 * turn, which the tests keep as its reference.
 */
#ifndef ENGINE_MATCH_MATCH_H
#define ENGINE_MATCH_MATCH_H

#include "engine/match/address_set.h"
#include "engine/packet/field.h"
#include "engine/packet/symbols.h"

enum test_kind {
    TEST_RANGE,   /* a number field lies in low..high */
    TEST_BITS,    /* a number field, masked, equals a value that lies within the mask */
    TEST_NETWORK, /* an address field, masked, equals bits; the family is a test of its own */
    TEST_SET,     /* an address field is in the part of a pool that has the packet's family */
    TEST_UNKNOWN, /* asked of the oracle */
    TEST_ANY_OF,  /* one of several matches holds */
};

/* Holds when all its tests do. */
struct match {
    const struct test *tests;
    size_t count;
};

struct test {
    enum test_kind kind;
    enum field field;
    bool negated;
    union {
        struct {
            uint32_t low;
            uint32_t high;
        } range;
        struct bit_match bits;
        struct network network;
        const struct address_set *set;
        const struct unknown *unknown;
        struct {
            const struct match *matches;
            size_t count;
        } any_of;
    };
};

static inline struct test test_range(enum field field, uint32_t low, uint32_t high)
{
    return (struct test){.kind = TEST_RANGE, .field = field, .range = {low, high}};
}

static inline struct test test_equal(enum field field, uint32_t value)
{
    return test_range(field, value, value);
}

static inline struct test test_bits(enum field field, uint32_t value, uint32_t mask)
{
    return (struct test){.kind = TEST_BITS, .field = field, .bits = {value, mask}};
}

static inline struct test test_family(enum family family)
{
    return test_equal(FIELD_FAMILY, family == FAMILY_INET6);
}

/* Drops the network's host bits. */
static inline struct test test_network(enum field field, struct network network)
{
    network.bits = bits_and(network.bits, network.mask);
    return (struct test){.kind = TEST_NETWORK, .field = field, .network = network};
}

static inline struct test test_not(struct test test)
{
    test.negated = !test.negated;
    return test;
}

/* These copy the tests to the arena. With no tests, the first always holds and the second never. */
struct test test_all(struct arena *arena, const struct test *tests, size_t count);
struct test test_any(struct arena *arena, const struct test *tests, size_t count);

#define TEST_LIST(...)                                                                             \
    (const struct test[]){__VA_ARGS__},                                                            \
        sizeof((const struct test[]){__VA_ARGS__}) / sizeof(struct test)
#define ALL_TESTS(arena, ...) test_all(arena, TEST_LIST(__VA_ARGS__))
#define ANY_TEST(arena, ...) test_any(arena, TEST_LIST(__VA_ARGS__))

/* The match that holds where the test does. */
struct match match_of_test(struct arena *arena, struct test test);

enum {
    ORACLE_MOST_LISTED = 8,
};

/* Some conditions on addresses, each at most once. */
struct unknown_list {
    const struct unknown *items[ORACLE_MOST_LISTED];
    size_t count;
};

/* Settles unknown conditions: the simulator from the packet, the analyzer from its example. */
struct oracle {
    bool (*holds)(void *context, const struct unknown *unknown);
    void *context;
    /*
     * Adds to an empty list every condition on an address that may hold, so that an index need not
     * ask about others. False where it cannot. It may be NULL.
     */
    bool (*list)(void *context, struct unknown_list *list);
};

/* Without an oracle, every unknown condition is false. */
bool test_holds(const struct test *test, const struct fields *fields, const struct oracle *oracle);
bool match_holds(const struct match *match, const struct fields *fields,
                 const struct oracle *oracle);

#endif

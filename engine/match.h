/* A rule's condition, lowered to tests on fields. Nothing downstream looks at rule syntax. */
#ifndef ENGINE_MATCH_H
#define ENGINE_MATCH_H

#include "engine/address_set.h"
#include "engine/field.h"
#include "engine/symbols.h"

enum test_kind {
    TEST_RANGE,   /* a number field lies in low..high */
    TEST_BITS,    /* a number field, masked, equals a value */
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

/* Settles unknown conditions: the simulator from the packet, the analyzer from its example. */
struct oracle {
    bool (*holds)(void *context, const struct unknown *unknown);
    void *context;
};

/* Without an oracle, every unknown condition is false. */
bool test_holds(const struct test *test, const struct fields *fields, const struct oracle *oracle);
bool match_holds(const struct match *match, const struct fields *fields,
                 const struct oracle *oracle);

#endif

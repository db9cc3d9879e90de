/* By which tests a packet misses a match, and how far off that leaves it. */
#ifndef ENGINE_MATCH_MISS_H
#define ENGINE_MATCH_MISS_H

#include "engine/match/match.h"

struct failed_test {
    const struct test *test;
    enum field field;              /* that it is about; FIELD_COUNT for a program or a tag */
    const struct unknown *unknown; /* NULL, or an address that is not known, and so did not match */
    bool holds_across_nat;         /* for the packet as it is on the other side of NAT */
};

enum {
    MOST_FAILED_TESTS = 3,
};

/* One test for each field. Those that fail only because another does are left out. */
struct match_miss {
    struct failed_test failed[MOST_FAILED_TESTS];
    size_t count;
    bool names_service; /* a test of the destination port or the ICMP type holds */
    bool names_address;
};

struct miss_query {
    const struct fields *fields;
    const struct fields *across_nat; /* NULL where NAT leaves the packet alone */
    const struct oracle *oracle;
};

/* False where the match is for quite other packets, or for none. */
bool match_miss_find(const struct match *match, const struct miss_query *query,
                     struct match_miss *miss);
/* Small for what is often a slip, and large for what shows that other traffic was meant. */
unsigned failed_test_distance(const struct failed_test *failed);
/* To choose between tests of one distance: how far the port or the address is from fitting. */
uint32_t failed_test_gap(const struct failed_test *failed, const struct fields *fields);

#endif

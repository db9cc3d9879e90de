/* Sets from sorted ranges of a field's values, pools above all. */
#ifndef ANALYZER_SETS_RANGES_H
#define ANALYZER_SETS_RANGES_H

#include "analyzer/sets/store.h"

/* It also tests the family, unless that is FAMILY_ANY. */
struct packet_set set_of_ranges(struct set_store *store, enum field field, enum family family,
                                struct address_ranges ranges);
struct packet_set set_of_pool(struct set_store *store, enum field field,
                              const struct address_set *pool);

/* A large pool is never copied into a match's own set unless that is asked for. */
bool tests_large_pool(const struct test *test);
/* Agrees with set_of_pool on the members of `set`, but may be built from only a few ranges. */
struct packet_set pool_around(struct packet_set set, enum field field,
                              const struct address_set *pool);
/* The test's packets in one window of the family's addresses, in the middle of the pool. */
struct packet_set sample_of_pool(struct set_store *store, const struct test *test,
                                 enum family family);

#endif

/*
 * Addresses that stand in for many. Overnight a block list gains and loses thousands of networks,
 * and each set that held them all would be as large as that change. Yet nothing in the rules tells
 * most of them apart. So one network is examined for each such class, and words that would name it
 * name the whole class. analyzer/diff/pool_changes.h decides which addresses are alike.
 */
#ifndef ANALYZER_SETS_STAND_INS_H
#define ANALYZER_SETS_STAND_INS_H

#include "analyzer/sets/runs.h"

/*
 * Nothing that the store is asked about may tell these addresses apart, as a source or as a
 * destination. The first run stands in for them all. They must outlive the store.
 */
void set_store_learn_alike(struct set_store *store, struct address_ranges alike,
                           enum family family);
/* The classes whose stand-in has one of these addresses. */
struct address_ranges stand_ins_expand(const struct set_store *store, struct arena *arena,
                                       struct address_ranges runs, enum family family);

#endif

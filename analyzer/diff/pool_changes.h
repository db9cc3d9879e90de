/*
 * The packets that a match gains or loses because a pool's content has changed.
 *
 * Where that is many addresses, those that no landmark parts are left to one of them, which stands
 * in for them all (analyzer/sets/stand_ins.h). A packet with any other fares just as one with that.
 */
#ifndef ANALYZER_DIFF_POOL_CHANGES_H
#define ANALYZER_DIFF_POOL_CHANGES_H

#include "analyzer/diff/comparison.h"

/* The two matches must differ in nothing else. */
struct packet_set match_pool_changes(struct comparison *comparison, const struct match *a,
                                     const struct match *b);

#endif

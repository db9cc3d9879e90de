/* The packets that an edit to a pool can affect. */
#ifndef ANALYZER_DIFF_POOL_CHANGES_H
#define ANALYZER_DIFF_POOL_CHANGES_H

#include "analyzer/sets/packet_set.h"

/*
 * For matches that are alike but for the content of their pools: the packets with an address that
 * has joined or left one of their pools, and that either of them matches.
 */
struct packet_set match_pool_changes(struct set_store *store, const struct match *a,
                                     const struct match *b);

#endif

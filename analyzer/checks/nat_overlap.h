/* Indexes that find the NAT entries which may have to do with some packets. */
#ifndef ANALYZER_CHECKS_NAT_OVERLAP_H
#define ANALYZER_CHECKS_NAT_OVERLAP_H

#include "analyzer/query/overlap.h"
#include "engine/load/nat_table.h"

/* In both, an id is a place in nat_table.order[direction]. */

/* By the packets that each entry matches. */
struct overlap_index *nat_overlap_of_claims(const struct nat_table *table,
                                            enum direction direction);
/* By the packets that each entry turns those into. */
struct overlap_index *nat_overlap_of_results(const struct nat_table *table,
                                             enum direction direction);

#endif

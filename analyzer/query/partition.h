/*
 * Divides a set that thousands of rules overlap into pieces that few do. Subtracting them all from
 * one set costs far more than subtracting each few from a piece.
 */
#ifndef ANALYZER_QUERY_PARTITION_H
#define ANALYZER_QUERY_PARTITION_H

#include "analyzer/query/search.h"
#include "analyzer/sets/ternary_mask.h"

/* Starts as {0}. */
struct partition {
    VECTOR(struct ternary_mask) rules;
    VECTOR(enum direction) directions; /* of the same rules */
};

void partition_add_rules(struct partition *partition, const struct firewall *firewall);
/* For opening packets: the rules as their replies on the same interface meet them. */
void partition_add_reply_rules(struct partition *partition, const struct firewall *firewall);
void partition_free(struct partition *partition);

/* Returns whether to go on. */
typedef bool piece_visitor(void *context, struct packet_set piece);

/* Visits the pieces, each in a scope of its own. Most sets are one piece. */
void partition_walk(const struct partition *partition, struct packet_set within,
                    piece_visitor *visit, void *context);
/* search_find(), piece by piece. A piece that is undecided does not end the search. */
enum answer partition_find(const struct partition *partition, struct packet_set within,
                           struct question question);

#endif

/*
 * Divides a set that thousands of rules overlap into pieces that few do. Subtracting them all from
 * one set costs far more than subtracting each few from a piece.
 */
#ifndef ANALYZER_DIVISION_H
#define ANALYZER_DIVISION_H

#include "analyzer/sets/extent.h"

/* Starts as {0}. */
struct division {
    VECTOR(struct extent) rules;
    VECTOR(enum direction) directions; /* of the same rules */
};

void division_add_rules(struct division *division, const struct firewall *firewall);
void division_free(struct division *division);

/* Returns whether to go on. */
typedef bool piece_visitor(void *context, struct packet_set piece);

/* Visits the pieces, each in a scope of its own. Most sets are one piece. */
void division_walk(const struct division *division, struct packet_set within, piece_visitor *visit,
                   void *context);

#endif

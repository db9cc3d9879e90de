/* A packet set told as a few classes of traffic that a person can read. */
#ifndef ANALYZER_SETS_CLASSES_H
#define ANALYZER_SETS_CLASSES_H

#include "analyzer/sets/packet_set.h"

struct packet_class {
    const char *text; /* "in on em0 tcp from 10.1.0.0/16 to 192.0.2.5 port 22" */
    struct packet_set packets;
};

/*
 * Lets classes name this firewall's pools. A store knows those of the firewall that it was made
 * from; any other is taken for an older version of it, and must outlive the store too.
 */
void set_store_learn_pools(struct set_store *store, const struct firewall *firewall);

/*
 * Finds a wide class inside `set`, around its most natural member. `context` is what the reader
 * takes for granted, such as set_ordinary(): the text is exact within it, except that a long
 * list ends in "and 212 more". To tell a whole set, subtract `packets` and ask again.
 * ANSWER_NO where the set has no member in the context.
 */
enum answer packet_class_find(struct packet_set set, struct packet_set context, struct arena *arena,
                              struct packet_class *found);

#endif

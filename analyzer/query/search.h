/*
 * The analyzer's one loop. A decision diagram for a whole ruleset explodes, so witnesses lead: pick
 * one packet from what is left, run it on the engine, set aside all that must fare alike for the
 * same reason, and pick again. Only the rules that some witness meets are ever turned into sets.
 *
 * It answers two questions: find a packet that does X, and split a set into classes by fate. What a
 * run is, and how far it is widened, is the caller's: scans.h has both for the rule scan,
 * nat_lanes.h for the choice of a NAT entry, and paths.h for a packet's whole way.
 *
 * Ordinary packets are picked before odd ones. A class may be too small, which only costs steps,
 * but never too large. Past a limit the answer is ANSWER_UNKNOWN, never a proof.
 */
#ifndef ANALYZER_QUERY_SEARCH_H
#define ANALYZER_QUERY_SEARCH_H

#include "analyzer/sets/example.h"

/* Runs the example, and keeps in `context` whatever the caller wants of it. */
typedef bool example_test(void *context, const struct example *example);
/* The members of `rest` that need no run of their own after the example's. It is one of them. */
typedef struct packet_set example_widener(void *context, const struct example *example,
                                          struct packet_set rest);

/* Finds a member of `rest` that is worth a run. */
typedef enum answer example_picker(void *context, struct packet_set rest, struct example *example);

struct question {
    example_test *is_sought; /* may be NULL for a partition */
    example_widener *widen;  /* is called for each example that is not sought */
    void *context;
    struct budget *budget; /* NULL for one of its own */
};

/* Each releases the sets that it makes, and that the callbacks make, unless they are pinned. */
enum answer search_find(struct packet_set within, struct question question);
/*
 * The same, where only some members can be sought, and `pick` finds those faster than by widening.
 */
enum answer search_find_picking(struct packet_set within, example_picker *pick,
                                struct question question);
/* The classes are what `widen` returns. False where a limit left some packets in none. */
bool search_partition(struct packet_set within, struct question question);

#endif

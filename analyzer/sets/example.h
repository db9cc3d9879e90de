/* One member of a packet set, chosen to look like real traffic. */
#ifndef ANALYZER_SETS_EXAMPLE_H
#define ANALYZER_SETS_EXAMPLE_H

#include "analyzer/sets/packet_set.h"

/* A plain value, good for as long as the store. */
struct example {
    struct fields fields;
    struct packet_set unknowns; /* the conjunction of those that are true */
};

/*
 * Picks a packet that can exist: an ordinary one if there is one, with as few true unknowns as
 * come easily. ANSWER_NO where the set holds no such packet.
 */
enum answer example_pick(struct packet_set set, struct example *example);
/*
 * Tries for an ordinary member of `among` that all the matches hold of, with every unknown false.
 * It builds no set, and so takes a fraction of the time. ANSWER_NO only where the matches plainly
 * contradict each other. Else it may give up, with ANSWER_UNKNOWN, though no limit is passed.
 */
enum answer example_guess(struct packet_set among, const struct match *const *matches, size_t count,
                          struct example *example);
/* This packet, with every unknown false. */
struct example example_of_fields(struct set_store *store, const struct fields *fields);
bool example_is_in(const struct example *example, struct packet_set set);

bool example_assumes(const struct example *example, const struct unknown *unknown);
/* As an oracle's `list`. */
bool example_list_assumed(const struct example *example, struct unknown_list *list);
/* For match_holds() and scan_filter(). It points to the example. */
struct oracle example_oracle(const struct example *example);
bool example_matches(const struct example *example, const struct match *match);

/* The members that match, or that do not, as the example does. */
struct packet_set set_like_example(struct packet_set set, const struct example *example,
                                   const struct match *match);
/* This packet, under every value of the unknowns in which its true ones are true. */
struct packet_set set_of_example(const struct example *example);

/* The packet in words. */
const char *example_text(const struct example *example, struct arena *arena);
/* "if the source is gate.example", or NULL where every unknown is false. */
const char *example_assumptions(const struct example *example, struct arena *arena);

#endif

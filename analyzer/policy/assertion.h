/* A policy line, lowered as a rule is, and the packets that it speaks of. */
#ifndef ANALYZER_POLICY_ASSERTION_H
#define ANALYZER_POLICY_ASSERTION_H

#include "analyzer/query/connections.h"
#include "analyzer/query/landmarks.h"
#include "ir/policy.h"

typedef VECTOR(struct match) match_vector;

struct assertion {
    const struct policy_line *line;
    match_vector matches;
    match_vector exceptions;
    bool refused; /* it names a pool that does not exist, and a finding says so */
    bool stays;   /* `via self` */
    bool crosses;
    uint32_t via;
    const struct packet_set *sample; /* NULL, or the packets that stand for all (sample_hosts.h) */
};

/* One for each line, in the firewall's arena. Call it before the set store is made. */
struct assertion *assertions_lower(struct firewall *firewall, const struct policy *policy,
                                   struct findings *findings);

void assertion_add_landmarks(const struct assertion *assertion, struct landmarks *landmarks);

/* Every packet that the line matches. */
struct packet_set assertion_matched(const struct assertion *assertion, struct set_store *store);
/*
 * The packets for which it must hold: ordinary ones that meet empty tables, except where the line
 * asks for others.
 */
struct packet_set assertion_covered(const struct assertion *assertion, struct set_store *store);
/* The same for a line about connections: the opening packets of those that are so likely. */
struct packet_set assertion_connections(const struct assertion *assertion,
                                        const struct connections *connections,
                                        enum likelihood likelihood);

/* The way that its connections are taken to go where the routes leave that open. */
struct way assertion_way(const struct assertion *assertion, const struct places *places);
/* Whether the opener ends up where the line's `via`, if it has one, says. */
bool assertion_has_way_of(const struct assertion *assertion, const struct connection_run *run);

/* For a line with `via`: without the packets whose TTL ends here, unless they are all. */
struct packet_set assertion_forwardable(const struct assertion *assertion,
                                        struct packet_set packets);
void assertion_report_empty(const struct assertion *assertion, struct findings *findings);

#endif

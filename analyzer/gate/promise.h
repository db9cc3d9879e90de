/* A policy line, lowered as a rule is, and the packets that it speaks of. */
#ifndef ANALYZER_GATE_PROMISE_H
#define ANALYZER_GATE_PROMISE_H

#include "analyzer/sets/packet_set.h"
#include "ir/policy.h"

struct promise {
    const struct policy_line *line;
    VECTOR(struct match) matches;
    bool refused; /* it names a pool that does not exist, and a finding says so */
    bool crosses;
    uint32_t via;
};

/* One for each line, in the firewall's arena. Call it before the set store is made. */
const struct promise *promises_lower(struct firewall *firewall, const struct policy *policy,
                                     struct findings *findings);

/* Every packet that the line matches. */
struct packet_set promise_matched(const struct promise *promise, struct set_store *store);
/*
 * The packets for which it must hold: ordinary ones that meet empty tables, except where the line
 * asks for others.
 */
struct packet_set promise_covered(const struct promise *promise, struct set_store *store);
/* For a line with `via`: without the packets whose TTL ends here, unless they are all. */
struct packet_set promise_forwardable(const struct promise *promise, struct packet_set packets);
void promise_report_empty(const struct promise *promise, struct findings *findings);

#endif

/*
 * Proves each line of a policy for all packets or connections, or refutes it with one.
 *
 * A line is lowered as a rule is, to the set of packets that it speaks of. The search looks in
 * that set for one whose whole path ends otherwise than the line says. If there is none, whatever
 * the unknowns are, the line is proven. If one exists only for some of their values, it is
 * undecided.
 */
#ifndef ANALYZER_POLICY_POLICY_H
#define ANALYZER_POLICY_POLICY_H

#include "engine/load/firewall.h"
#include "ir/policy.h"

struct policy_result {
    size_t proven;
    bool leaves_out_clients; /* a proven line does, that would come in where they do not lie */
};

/*
 * Adds a finding for each line that is broken, matches nothing or cannot be decided, and a note
 * where a proof assumes a way. The lines' tests are kept in the firewall's arena.
 */
struct policy_result policy_prove(struct firewall *firewall, const struct policy *policy,
                                  struct findings *findings);
/* Its lines, less those that only permit. */
size_t policy_promise_count(const struct policy *policy);

#endif

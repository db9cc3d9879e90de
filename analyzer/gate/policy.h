/* Proves each line of a policy for all packets, or refutes it with one. */
#ifndef ANALYZER_GATE_POLICY_H
#define ANALYZER_GATE_POLICY_H

#include "engine/firewall.h"
#include "ir/policy.h"

/*
 * Adds a finding for each line that is broken, matches nothing or cannot be decided, and returns
 * how many lines are proven. The lines' tests are kept in the firewall's arena.
 */
size_t policy_prove(struct firewall *firewall, const struct policy *policy,
                    struct findings *findings);

#endif

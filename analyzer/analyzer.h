/*
 * Questions about all packets. Each adds findings and prints nothing.
 *
 * The analyzer has no opinion of its own on what a firewall does. It runs examples on the engine,
 * and widens each run to the packets that must fare alike:
 *
 *     sets/    sets of packets, as decision diagrams
 *     query/   the one search, over the rule scan, over NAT, and over a whole path
 *     checks/  what lint reports
 *     usage/   what real traffic never used
 *     policy/  `must pass` and `must block`
 *     reach/   what is open, and to whom
 *     diff/    what an edit changes
 *     cidr/    lint and diff for Postfix tables
 *
 * Every answer is yes with a witness, no with a proof, or unknown. Only a proof may be called one:
 * a limit that is passed gives unknown, and a finding that says so.
 */
#ifndef ANALYZER_ANALYZER_H
#define ANALYZER_ANALYZER_H

#include "engine/load/firewall.h"

/* Runs the checks marked in `enabled`, and gives the status of each rule. */
void analyzer_lint(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                   struct findings *findings);
/*
 * The same, to learn only which findings there are at the sorted `places`. It may pass over other
 * filter rules, and leave out words, fixes and examples.
 */
void analyzer_lint_at(const struct firewall *firewall, const bool enabled[CHECK_COUNT],
                      const span_vector *places, struct findings *findings);

#endif

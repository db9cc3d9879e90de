/* What a change to the filter, NAT and pools does, for all packets. */
#ifndef ANALYZER_GATE_DIFF_H
#define ANALYZER_GATE_DIFF_H

#include "engine/firewall.h"
#include "ir/policy.h"

/*
 * Adds a finding for each class of changed packets, opened ones first. The firewalls share one
 * struct symbols. `allowed`, which may be NULL, names the changes that need no review; its pools
 * are those of `after`. Returns how many classes it excused. Where that is zero and no finding
 * was added, the two are proven to treat every packet alike.
 */
size_t diff_firewalls(const struct firewall *before, struct firewall *after,
                      const struct policy *allowed, struct findings *findings);

#endif

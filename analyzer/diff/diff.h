/*
 * What a change to the filter, NAT and pools does, for all packets.
 *
 * A packet can fare differently only if it meets something that was edited. So the two versions
 * are lined up (align.h), and each edited filter rule, NAT rule or pool gives the packets to
 * examine. The search splits those by what each version does with them along the whole path. The
 * classes that differ, less what --allow excuses, are put on the edited line (blame.h) and
 * reported.
 *
 * A connection can fare differently only if one of its packets is among those. So they are the
 * leads for a second search, which plays whole connections on both versions (connection_changes.h).
 *
 * Where the two are of different dialects, nothing follows from a rule's being unedited. Every
 * packet, NAT rule and rule that keeps state is then examined, and the deciding rule is blamed.
 */
#ifndef ANALYZER_DIFF_DIFF_H
#define ANALYZER_DIFF_DIFF_H

#include "engine/load/firewall.h"
#include "ir/policy.h"

/*
 * Adds a finding for each class of changed packets, opened ones first. The firewalls share one
 * struct symbols. `allowed`, which may be NULL, names the changes that need no review; its pools
 * are those of `after`. Returns how many classes it excused. Where that is zero and no finding
 * was added, the two are proven to treat every packet alike, and so every connection.
 */
size_t diff_firewalls(const struct firewall *before, struct firewall *after,
                      const struct policy *allowed, struct findings *findings);

#endif

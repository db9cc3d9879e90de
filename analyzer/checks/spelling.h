/* Addresses and port ranges that mean something else than they seem to. */
#ifndef ANALYZER_CHECKS_SPELLING_H
#define ANALYZER_CHECKS_SPELLING_H

#include "ir/finding.h"

/*
 * Offers to write another network. The span may take in a `!` before the old one, and a group
 * map's `, group` after it. `remark` may be NULL.
 */
void finding_offer_network(struct finding *finding, struct span span, const char *network,
                           const char *remark);

#endif

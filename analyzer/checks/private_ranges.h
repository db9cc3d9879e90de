/* misread: a list of the private ranges, one of which has the wrong length. */
#ifndef ANALYZER_CHECKS_PRIVATE_RANGES_H
#define ANALYZER_CHECKS_PRIVATE_RANGES_H

#include "ir/finding.h"
#include "ir/ruleset.h"

/* Looks at filter rules, map rules, pools and CIDR tables. */
void private_ranges_check(const struct ruleset *ruleset, struct findings *findings);

#endif

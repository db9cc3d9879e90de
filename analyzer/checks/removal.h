/* Fixes that take a rule, some items of its lists, or a group away, and leave the rest working. */
#ifndef ANALYZER_CHECKS_REMOVAL_H
#define ANALYZER_CHECKS_REMOVAL_H

#include "analyzer/checks/written_rule.h"

/*
 * Offers to take out the subject, whose loaded rules are `items`. Offers nothing where no edit can.
 * `proviso` ends the English, and may be empty.
 */
void removal_offer(struct analysis *analysis, struct finding *finding, struct subject subject,
                   const rule_vector *items, const char *proviso);
/* Offers to delete the group with those below it, and its heads. */
void removal_offer_group(struct analysis *analysis, struct finding *finding,
                         const struct rule_list *group);

#endif

/* Fixes for a rule that has no effect, with what else each would change. */
#ifndef ANALYZER_CHECKS_ADVICE_H
#define ANALYZER_CHECKS_ADVICE_H

#include "analyzer/checks/culprits.h"
#include "analyzer/checks/written_rule.h"

/* Offers a way to let the victim decide the packet that it lost to `loss`, one of `culprits`. */
void revival_offer(struct analysis *analysis, struct finding *finding, const struct rule *victim,
                   bool is_whole, const struct culprit *loss, const culprit_vector *culprits);
/* The edit that gives a rule `quick`. */
struct edit quick_edit(const struct filter_rule *rule);
/* The edit that takes `keep state` from a rule. */
struct edit keep_state_removal(const struct filter_rule *rule);
/* How to let packets reach a head that they never got to, for a finding that stands at `from`. */
struct edit head_edit(struct analysis *analysis, const struct rule *head,
                      const culprit_vector *culprits, struct span from);
/* A rule such as `block in all`, which is there to be overridden or to catch what is left. */
bool rule_is_catch_all(const struct rule *rule);
/* The nearest quick head above the rule, whose quick a match of the rule may undo; or NULL. */
const struct rule *quick_head_above(const struct analysis *analysis, const struct rule *rule);

#endif

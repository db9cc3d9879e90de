/* The checks on whether filter rules and groups take effect, in the order in which they run. */
#ifndef ANALYZER_CHECKS_DEAD_RULES_H
#define ANALYZER_CHECKS_DEAD_RULES_H

#include "analyzer/checks/analysis.h"

/* Fills analysis->rules, and gives each statement its status. */
void rules_decide(struct analysis *analysis);
/* empty-group, group-cycle and skip-past-end */
void rules_check_structure(struct analysis *analysis);
void rules_check_unreachable_groups(struct analysis *analysis);
/* never-matches */
void rules_check_contradictions(struct analysis *analysis);
/* shadowed and redundant */
void rules_check_dead(struct analysis *analysis);
void rules_check_cancelled_quick(struct analysis *analysis);

/* Why no packet can match the rule, as a clause. NULL where one can, or may. */
const char *rule_contradiction(struct analysis *analysis, const struct rule *rule);

#endif

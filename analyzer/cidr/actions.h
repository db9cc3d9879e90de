/* What the results of a CIDR table mean to Postfix, where it is an access table. */
#ifndef ANALYZER_CIDR_ACTIONS_H
#define ANALYZER_CIDR_ACTIONS_H

#include "analyzer/checks/analysis.h"

/* Whether the result's first word is this one, in any case. */
bool cidr_result_is(const char *result, const char *word);
/* Whether it starts with an action of access(5) or postscreen, a reply code or a restriction. */
bool cidr_result_is_action(const char *result);

/* cidr-action. */
void cidr_check_actions(struct analysis *analysis);

#endif

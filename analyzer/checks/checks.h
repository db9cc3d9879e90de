/*
 * The checks of lint.
 *
 * First dead_rules.h settles, for each filter rule, whether it decides any packet, and reports
 * those that do not. The NAT rules get the same. Then each checker of the registry, ir/checks.def,
 * is called: once, for each rule, or for each NAT entry. A checker asks its questions through
 * context.h, and leaves alone a rule that is already reported.
 */
#ifndef ANALYZER_CHECKS_CHECKS_H
#define ANALYZER_CHECKS_CHECKS_H

#include "analyzer/checks/analysis.h"

/* Reports addresses of the wrong family, before their rules are merely said never to match. */
void checks_explain_foreign_addresses(struct analysis *analysis);

/* Gives each NAT rule its status, and runs the enabled checks. Needs `analysis->rules`. */
void checks_run(struct analysis *analysis);
/* Whether one of these checks judges a rule by what is known of the others. */
bool checks_need_every_rule(const bool enabled[CHECK_COUNT]);

#endif

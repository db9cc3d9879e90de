/* The checks of NAT order, and of the mistakes that admins often make. */
#ifndef ANALYZER_CHECKS_CHECKS_H
#define ANALYZER_CHECKS_CHECKS_H

#include "analyzer/analysis.h"

/* Reports addresses of the wrong family, before their rules are merely said never to match. */
void checks_explain_foreign_addresses(struct analysis *analysis);

/* Gives each NAT rule its status, and runs the enabled checks. Needs `analysis->rules`. */
void checks_run(struct analysis *analysis);

#endif

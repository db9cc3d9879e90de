/* Stateless rules that let a connection start, and nothing that lets it go on. */
#ifndef ANALYZER_CHECKS_REPLIES_H
#define ANALYZER_CHECKS_REPLIES_H

#include "analyzer/checks/context.h"

/* Whether a rule that passes the opener gets a warning of its own for its lack of state. */
bool connection_lack_of_state_is_told(struct check_context *lint, const struct connection_run *run);
/*
 * Offers `keep state` for a rule that passes the opener without it, where the connection is blocked
 * later on. False where that is not how it ends.
 */
bool finding_offer_state(struct finding *finding, const struct connection_run *run);

#endif

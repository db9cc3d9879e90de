/* Redirections that send a client back to a server on its own network. */
#ifndef ANALYZER_CHECKS_RDR_REFLECTED_H
#define ANALYZER_CHECKS_RDR_REFLECTED_H

#include "analyzer/checks/context.h"

/* Whether the entry gets an rdr-reflected finding, which then explains why its connections fail. */
bool rdr_is_reflected(struct check_context *lint, const struct nat_entry *entry);

#endif

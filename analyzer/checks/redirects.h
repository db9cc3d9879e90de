/* What the checks that look across NAT and the filter have in common. */
#ifndef ANALYZER_CHECKS_REDIRECTS_H
#define ANALYZER_CHECKS_REDIRECTS_H

#include "analyzer/checks/context.h"

/* Whether it changes the destination of inbound packets. `entry` may be NULL. */
bool nat_entry_redirects(const struct nat_entry *entry);
/* "`to 10.0.0.5 port = 22`", as a filter rule would have to name where the packet goes. */
const char *destination_phrase(struct check_context *lint, const struct path_result *run);
/* A quick way to clear most entries: the filter lets through the packet that shows it live. */
bool nat_witness_gets_through(struct check_context *lint, const struct nat_entry *entry);

#endif

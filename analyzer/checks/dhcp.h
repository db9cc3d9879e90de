/* Rules that are plainly for DHCP, where one leg of its exchange is blocked. */
#ifndef ANALYZER_CHECKS_DHCP_H
#define ANALYZER_CHECKS_DHCP_H

#include "analyzer/checks/context.h"

/* Whether dhcp-blocked judges it. An answer there is no mirror of its question. */
bool rule_is_for_dhcp(struct check_context *lint, const struct rule *rule);

#endif

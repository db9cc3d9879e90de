/* A walk over the addresses and ports that filter and NAT rules were written with. */
#ifndef ANALYZER_CHECKS_OPERANDS_H
#define ANALYZER_CHECKS_OPERANDS_H

#include "ir/ruleset.h"

enum host_use {
    HOST_MATCHED, /* packets are compared with it */
    HOST_TARGET,  /* packets are translated or routed to it */
};

/* Either function may be NULL. `role` is that of the pools which the rule finds. */
struct operand_visitor {
    void (*host)(void *context, const struct host *host, enum host_use use, enum pool_role role);
    void (*port)(void *context, const struct port_match *port);
    void *context;
};

/* Refused rules are visited too, and an operand beside a list once for each of its items. */
void operands_visit(const struct ruleset *ruleset, const struct operand_visitor *visitor);

#endif

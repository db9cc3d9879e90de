/* A walk over the addresses and ports that filter and NAT rules were written with. */
#ifndef ANALYZER_CHECKS_OPERANDS_H
#define ANALYZER_CHECKS_OPERANDS_H

#include "ir/ruleset.h"

struct host_operand {
    const struct host *host;
    bool is_target;      /* packets are translated or routed to it, not compared with it */
    enum pool_role role; /* of the pools that its rule finds */
};

/* Any function may be NULL. */
struct operand_visitor {
    void (*host)(void *context, struct host_operand operand);
    void (*inline_pool)(void *context, const struct pool *pool); /* in place of `host` */
    void (*port)(void *context, const struct port_match *port);
    void *context;
};

/* Refused rules are visited too. Where lists repeat an operand, only a pool is visited once. */
void operands_visit(const struct ruleset *ruleset, const struct operand_visitor *visitor);

#endif

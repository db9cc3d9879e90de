/* A walk over the addresses and ports that filter and NAT rules were written with. */
#include "analyzer/checks/operands.h"

static void visit_host(const struct operand_visitor *visitor, const struct host *host,
                       enum host_use use, enum pool_role role)
{
    if (visitor->host != NULL && host->kind != HOST_ANY)
        visitor->host(visitor->context, host, use, role);
}

static void visit_endpoint(const struct operand_visitor *visitor, const struct endpoint *endpoint,
                           enum pool_role role)
{
    visit_host(visitor, &endpoint->host, HOST_MATCHED, role);
    if (visitor->port != NULL && endpoint->port.comparison != PORT_ANY)
        visitor->port(visitor->context, &endpoint->port);
}

static void visit_filter_rule(const struct operand_visitor *visitor, const struct filter_rule *rule)
{
    visit_endpoint(visitor, &rule->match.from, ROLE_IPF);
    visit_endpoint(visitor, &rule->match.to, ROLE_IPF);
    const struct route *routes[] = {rule->dup_to, rule->route_to, rule->reply_to};
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i] != NULL)
            visit_host(visitor, &routes[i]->next_hop, HOST_TARGET, ROLE_IPF);
    }
}

static void visit_nat_rule(const struct operand_visitor *visitor, const struct nat_rule *rule)
{
    visit_endpoint(visitor, &rule->from, ROLE_NAT);
    visit_endpoint(visitor, &rule->to, ROLE_NAT);
    visit_host(visitor, &rule->new_source.host, HOST_TARGET, ROLE_NAT);
    visit_host(visitor, &rule->new_destination.host, HOST_TARGET, ROLE_NAT);
}

void operands_visit(const struct ruleset *ruleset, const struct operand_visitor *visitor)
{
    for (size_t i = 0; i < ruleset->filter_rules.count; i++)
        visit_filter_rule(visitor, ruleset->filter_rules.items[i]);
    for (size_t i = 0; i < ruleset->nat_rules.count; i++)
        visit_nat_rule(visitor, ruleset->nat_rules.items[i]);
}

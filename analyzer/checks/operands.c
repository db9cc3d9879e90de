/* A walk over the addresses and ports that filter and NAT rules were written with. */
#include "analyzer/checks/operands.h"

#include "base/hashmap.h"

struct walk {
    const struct operand_visitor *visitor;
    struct hashmap seen_pools;
};

static void visit_host(struct walk *walk, struct host_operand operand)
{
    const struct operand_visitor *visitor = walk->visitor;
    const struct pool *pool = operand.host->inline_pool;
    if (pool == NULL) {
        if (visitor->host != NULL)
            visitor->host(visitor->context, operand);
    } else if (visitor->inline_pool != NULL &&
               hashmap_get(&walk->seen_pools, &pool, sizeof(pool)) == NULL) {
        hashmap_put(&walk->seen_pools, &pool, sizeof(pool), walk);
        visitor->inline_pool(visitor->context, pool);
    }
}

static void visit_endpoint(struct walk *walk, const struct endpoint *endpoint, enum pool_role role)
{
    visit_host(walk, (struct host_operand){.host = &endpoint->host, .role = role});
    if (walk->visitor->port != NULL)
        walk->visitor->port(walk->visitor->context, &endpoint->port);
}

static void visit_target(struct walk *walk, const struct host *host, enum pool_role role)
{
    visit_host(walk, (struct host_operand){.host = host, .is_target = true, .role = role});
}

static void visit_filter_rule(struct walk *walk, const struct filter_rule *rule)
{
    visit_endpoint(walk, &rule->match.from, ROLE_IPF);
    visit_endpoint(walk, &rule->match.to, ROLE_IPF);
    const struct route *routes[] = {rule->dup_to, rule->route_to, rule->reply_to};
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        if (routes[i] != NULL)
            visit_target(walk, &routes[i]->next_hop, ROLE_IPF);
    }
}

static void visit_nat_rule(struct walk *walk, const struct nat_rule *rule)
{
    visit_endpoint(walk, &rule->from, ROLE_NAT);
    visit_endpoint(walk, &rule->to, ROLE_NAT);
    visit_target(walk, &rule->new_source.host, ROLE_NAT);
    visit_target(walk, &rule->new_destination.host, ROLE_NAT);
}

void operands_visit(const struct ruleset *ruleset, const struct operand_visitor *visitor)
{
    struct walk walk = {.visitor = visitor};
    for (size_t i = 0; i < ruleset->filter_rules.count; i++)
        visit_filter_rule(&walk, ruleset->filter_rules.items[i]);
    for (size_t i = 0; i < ruleset->nat_rules.count; i++)
        visit_nat_rule(&walk, ruleset->nat_rules.items[i]);
    hashmap_free(&walk.seen_pools);
}

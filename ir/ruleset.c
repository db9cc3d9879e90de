#include "ir/ruleset.h"

struct source *ruleset_add_source(struct ruleset *ruleset, const char *name, enum source_kind kind,
                                  const char *text, size_t length)
{
    struct source *source = source_new(&ruleset->arena, name, kind, text, length);
    ruleset_adopt_source(ruleset, source);
    return source;
}

void ruleset_adopt_source(struct ruleset *ruleset, struct source *source)
{
    source->order = (unsigned)ruleset->sources.count;
    vector_push_in(&ruleset->arena, &ruleset->sources, source);
}

struct span ruleset_start(const struct ruleset *ruleset)
{
    return (struct span){.source = ruleset->sources.count > 0 ? ruleset->sources.items[0] : NULL};
}

bool ruleset_has_source(const struct ruleset *ruleset, enum source_kind kind)
{
    for (size_t i = 0; i < ruleset->sources.count; i++) {
        if (ruleset->sources.items[i]->kind == kind)
            return true;
    }
    return false;
}

static bool host_names_pool(const struct host *host)
{
    return host->kind == HOST_POOL && host->inline_pool == NULL;
}

static bool route_names_pool(const struct route *route)
{
    return route != NULL && host_names_pool(&route->next_hop);
}

static bool filter_rule_names_pool(const struct filter_rule *rule)
{
    return host_names_pool(&rule->match.from.host) || host_names_pool(&rule->match.to.host) ||
           route_names_pool(rule->dup_to) || route_names_pool(rule->route_to) ||
           route_names_pool(rule->reply_to) || rule->call != NULL;
}

static bool nat_rule_names_pool(const struct nat_rule *rule)
{
    return host_names_pool(&rule->from.host) || host_names_pool(&rule->to.host) ||
           host_names_pool(&rule->new_source.host) || host_names_pool(&rule->new_destination.host);
}

bool ruleset_names_pools(const struct ruleset *ruleset)
{
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        if (filter_rule_names_pool(ruleset->filter_rules.items[i]))
            return true;
    }
    for (size_t i = 0; i < ruleset->nat_rules.count; i++) {
        if (nat_rule_names_pool(ruleset->nat_rules.items[i]))
            return true;
    }
    return false;
}

bool ruleset_is_only_cidr(const struct ruleset *ruleset)
{
    return ruleset->cidr_tables.count > 0 && ruleset->filter_rules.count == 0 &&
           ruleset->nat_rules.count == 0;
}

void ruleset_free(struct ruleset *ruleset)
{
    arena_free(&ruleset->arena);
    *ruleset = (struct ruleset){0};
}

/* Pools that no rule names. */
#include "analyzer/checks/context.h"
#include "analyzer/checks/operands.h"
#include "engine/load/pools.h"

struct usage {
    const struct pools *pools;
    struct hashmap used;    /* by the address of each pool that a rule finds */
    struct hashmap missing; /* by each name under which a rule finds none */
};

static void usage_note(struct usage *usage, enum pool_role role, enum pool_kind kind,
                       const char *name)
{
    const struct address_set *set = pools_find(usage->pools, role, kind, name);
    if (set != NULL)
        hashmap_put(&usage->used, &set->pool, sizeof(set->pool), usage);
    else
        hashmap_put_string(&usage->missing, name, usage);
}

static void note_host(void *usage, struct host_operand operand)
{
    if (operand.host->kind == HOST_POOL)
        usage_note(usage, operand.role, operand.host->pool_kind, operand.host->name);
}

/* Nothing is known of a pool's use while the rules of its role have not been read. */
static bool users_were_read(const struct ruleset *ruleset, enum pool_role role)
{
    bool has_filter =
        ruleset_has_source(ruleset, SOURCE_IPF) || ruleset_has_source(ruleset, SOURCE_IPF6);
    bool has_nat = ruleset_has_source(ruleset, SOURCE_NAT);
    if (role == ROLE_ALL)
        return has_filter || has_nat;
    return role == ROLE_NAT ? has_nat : has_filter;
}

static void report_unused(struct check_context *lint, const struct pool *pool)
{
    const char *prefix = pool_kind_prefix(pool->kind);
    struct finding *finding = findings_add(lint->findings, CHECK_UNUSED_POOL, pool->span,
                                           "no rule uses %s/%s", prefix, pool->name.text);
    /* A pool can run over thousands of lines. */
    if (pool->name.span.source != NULL && span_line(pool->name.span) == span_line(pool->span))
        finding->span = pool->name.span;
    finding_offer(finding, edit_delete(pool->span));
    finding_offer(finding, edit_by_hand("add the rule that was meant to use it"));
}

static void check_unused_pool(struct check_context *lint)
{
    const struct ruleset *ruleset = lint->firewall->ruleset;
    struct usage usage = {.pools = lint->firewall->pools};
    /* A rule that could not be read may name any pool. */
    if (usage.pools->sets.count == 0 || findings_count_of(lint->findings, CHECK_SYNTAX) > 0)
        return;
    operands_visit(ruleset, &(struct operand_visitor){.host = note_host, .context = &usage});
    for (size_t i = 0; i < ruleset->filter_rules.count; i++) {
        const struct call *call = ruleset->filter_rules.items[i]->call;
        if (call != NULL && call->argument.text != NULL)
            usage_note(&usage, ROLE_IPF, POOL_GROUP_MAP, call->argument.text);
    }

    for (size_t i = 0; i < usage.pools->sets.count; i++) {
        const struct pool *pool = usage.pools->sets.items[i]->pool;
        /* Where a rule names it with the wrong kind or role, undefined-pool has said so. */
        if (users_were_read(ruleset, pool->role) &&
            hashmap_get(&usage.used, &pool, sizeof(pool)) == NULL &&
            hashmap_get_string(&usage.missing, pool->name.text) == NULL)
            report_unused(lint, pool);
    }
    hashmap_free(&usage.used);
    hashmap_free(&usage.missing);
}

const struct checker unused_pool_checker = {.whole = check_unused_pool};

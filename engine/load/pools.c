/* Loading pools, and finding them by role, kind and name. */
#include "engine/load/pools.h"

#include "base/strbuf.h"
#include "ir/dialect/filter.h"

const char *pool_kind_prefix(enum pool_kind kind)
{
    static const char *const prefixes[] = {
        [POOL_TREE] = "pool",
        [POOL_HASH] = "hash",
        [POOL_GROUP_MAP] = "group-map",
        [POOL_DSTLIST] = "dstlist",
    };
    return prefixes[kind];
}

static struct strbuf pool_key(enum pool_role role, enum pool_kind kind, const char *name)
{
    struct strbuf key = {0};
    strbuf_format(&key, "%d %d %s", (int)role, (int)(kind == POOL_GROUP_MAP ? POOL_HASH : kind),
                  name);
    return key;
}

static const struct address_set *pools_find_exactly(const struct pools *pools, enum pool_role role,
                                                    enum pool_kind kind, const char *name)
{
    struct strbuf key = pool_key(role, kind, name);
    const struct address_set *set = hashmap_get_string(&pools->by_key, strbuf_text(&key));
    strbuf_free(&key);
    return set;
}

const struct address_set *pools_find(const struct pools *pools, enum pool_role role,
                                     enum pool_kind kind, const char *name)
{
    const enum pool_role roles[] = {role, ROLE_ALL, ROLE_IPF, ROLE_NAT, ROLE_AUTH, ROLE_COUNT};
    size_t role_count = pools->any_role_serves && kind == POOL_TREE ? COUNT_OF(roles) : 2;
    const struct address_set *set = NULL;
    for (size_t i = 0; i < role_count && set == NULL; i++)
        set = pools_find_exactly(pools, roles[i], kind, name);
    return set;
}

static void pool_report_duplicate(const struct pool *pool, const struct pool *first,
                                  struct findings *findings)
{
    struct finding *finding = findings_add(
        findings, CHECK_DUPLICATE_RULE, pool->name.span.source ? pool->name.span : pool->span,
        "%s/%s is already defined, so ippool refuses this one with all its entries",
        pool_kind_prefix(pool->kind), pool->name.text);
    finding->refusal = REFUSAL_OF_RULE;
    finding_relate(finding, first->name.span.source ? first->name.span : first->span,
                   "first defined here");
    finding_set_fix(finding, "move its entries to the first, or give it another name");
}

static void pools_add(struct pools *pools, struct arena *arena, const struct pool *pool,
                      struct findings *findings)
{
    const struct address_set *set =
        pools_find_exactly(pools, pool->role, pool->kind, pool->name.text);
    if (set != NULL) {
        pool_report_duplicate(pool, set->pool, findings);
        return;
    }
    set = address_set_build(arena, pool);
    vector_push_in(arena, &pools->sets, set);
    struct strbuf key = pool_key(pool->role, pool->kind, pool->name.text);
    hashmap_put_string(&pools->by_key, strbuf_text(&key), (void *)set);
    strbuf_free(&key);
}

struct pools *pools_load(struct arena *arena, const struct ruleset *ruleset,
                         const struct dialect *dialect, struct findings *findings)
{
    struct pools *pools = arena_new(arena, struct pools);
    pools->are_known = ruleset_has_source(ruleset, SOURCE_POOL);
    pools->any_role_serves = !dialect->filter->pools_need_their_role;
    for (size_t i = 0; i < ruleset->pools.count; i++) {
        if (ruleset->pools.items[i]->name.text != NULL)
            pools_add(pools, arena, ruleset->pools.items[i], findings);
    }
    return pools;
}

void pools_free(struct pools *pools)
{
    hashmap_free(&pools->by_key);
}
